package site_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/id"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

var shownSecret = regexp.MustCompile(`id="secret"[^>]*>([^<]+)<`)

func TestASecretIsShownOnceHoweverOftenItsFormIsSent(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager, key, endpoint := m.VisitAs(m.Manager), string(id.New[id.APIKey]()), string(id.New[id.Endpoint]())
	var secrets []string
	for _, sent := range [][]string{
		{"/manage/settings/api-keys", "id", key, "name", "Till", "access", "write"},
		{"/manage/settings/api-keys/" + key + "/rotate", "generation", "0", "overlap", "1"},
		{"/manage/settings/webhooks", "id", endpoint, "url", kit.NewReceiver(t).URL, "dispute.opened", "1"},
	} {
		secret := shownSecret.FindStringSubmatch(manager.Post(sent[0], sent[1:]...).Expect(http.StatusOK).Text())[1]
		secrets = append(secrets, secret)
		again := manager.Post(sent[0], sent[1:]...).Expect(http.StatusSeeOther)
		kit.Lacks(t, "the page after a repeat", again.Text()+manager.Get(again.Location()).Expect(http.StatusOK, "already").Text(), secrets...)
	}
	kit.Lacks(t, "the database and the logs", strings.Join(kit.Dumper(t, m.W.DB)(), "\n")+m.W.Logs.String(), secrets...)
	for _, secret := range secrets[:2] {
		kit.Visit(t, m.URL).Post("/oauth/token", "grant_type", "client_credentials", "client_id", key, "client_secret", secret).Expect(http.StatusOK)
	}
	manager.Get("/manage/settings/api-keys").Expect(http.StatusOK, "Last used", "The old secret works until")
}

func TestAPrivateKeyPastedByMistakeIsRefusedAndNotShownAgain(t *testing.T) {
	t.Parallel()
	m := served(t)
	refusal := m.VisitAs(m.Manager).Post("/manage/settings/api-keys",
		"id", string(id.New[id.APIKey]()), "name", "Till", "access", "read", "public_key", "-----BEGIN PRIVATE KEY-----\nsample")
	kit.Lacks(t, "the page", refusal.Expect(http.StatusBadRequest, "That is a private key", `value="Till"`).Text(), "BEGIN")
}
