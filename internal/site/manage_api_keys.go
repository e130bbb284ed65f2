package site

import (
	"cmp"
	"strconv"

	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

const apiKeysPath = settingsPath + "/api-keys"

// secretPage shows a secret the one time that it is shown.
type secretPage struct {
	Title, Back string
	// Key is empty for a webhook endpoint.
	Key    id.APIKey
	Secret seal.Secret
}

// revealSecret answers a form with the secret that it made. A redirect would have to store it.
func revealSecret(act func(*visit) (secretPage, error), again handler) handler {
	return func(v *visit) error {
		made, err := act(v)
		if err != nil || made.Secret.IsEmpty() {
			return submit(func(*visit) (outcome, error) { return outcome{made.Back, "The public key is saved."}, err }, again)(v)
		}
		return v.render("manage_secret", made.Title, made)
	}
}

type apiKeysPage struct {
	Keys []apikey.Key
	// NewID goes in the form, so that sending it twice makes one key.
	NewID id.APIKey
}

func showAPIKeys(v *visit) error {
	keys, err := apikey.List(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	return v.render("manage_api_keys", "API keys", apiKeysPage{keys, id.New[id.APIKey]()})
}

// pastedPublicKey takes a private key out of the form, so that the page does not show it again.
func (v *visit) pastedPublicKey() (apikey.PublicKey, error) {
	key, err := apikey.ParsePublicKey(v.input.Get("public_key"))
	if err != nil {
		v.input.Del("public_key")
	}
	return key, err
}

func createAPIKey(v *visit) (made secretPage, err error) {
	keyID, idErr := inputID[id.APIKey](v, "id")
	publicKey, keyErr := v.pastedPublicKey()
	if err := cmp.Or(idErr, keyErr); err != nil {
		return made, err
	}
	k := apikey.Key{Market: v.market.ID, ID: keyID, Name: v.input.Get("name"), Access: apikey.Access(v.input.Get("access")), PublicKey: publicKey}
	made = secretPage{Title: "Your new API key", Back: apiKeysPath, Key: k.ID}
	made.Secret, err = v.APIKeys.Create(v.ctx, v.person.Actor(), k)
	return made, err
}

func rotateAPIKey(v *visit) (made secretPage, err error) {
	keyID, idErr := pathID[id.APIKey](v, "id", "API key")
	generation, generationErr := number(v, strconv.Atoi, "generation", "The form is out of date:")
	publicKey, keyErr := v.pastedPublicKey()
	if err := cmp.Or(idErr, generationErr, keyErr); err != nil {
		return made, err
	}
	made = secretPage{Title: "The key’s new secret", Back: apiKeysPath, Key: keyID}
	made.Secret, err = v.APIKeys.Rotate(v.ctx, v.person.Actor(), v.market.ID, keyID,
		apikey.Rotation{Generation: generation, PublicKey: publicKey, Overlaps: v.isTicked("overlap")})
	return made, err
}

func renameAPIKey(v *visit) (outcome, error) {
	keyID, err := pathID[id.APIKey](v, "id", "API key")
	if err != nil {
		return outcome{}, err
	}
	return outcome{apiKeysPath, "The name is saved."}, v.APIKeys.Rename(v.ctx, v.person.Actor(), v.market.ID, keyID, v.input.Get("name"))
}

func revokeAPIKey(v *visit) (outcome, error) {
	keyID, err := pathID[id.APIKey](v, "id", "API key")
	if err != nil {
		return outcome{}, err
	}
	return outcome{apiKeysPath, "The key is revoked."}, v.APIKeys.Revoke(v.ctx, v.person.Actor(), v.market.ID, keyID)
}
