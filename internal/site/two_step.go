package site

import (
	"slices"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	codePath    = "/login/code"
	twoStepPath = "/account/two-step"
	// pairingLifetime lets a phone reload the page, on the way back from its app, and find the same secret.
	pairingLifetime = 30 * time.Minute
)

func showCodePrompt(v *visit) error {
	if v.failure != nil && v.failure.Code == fault.Unauthenticated {
		return showSignIn(v)
	}
	return v.render("login_code", "Enter your code", nil)
}

func finishSignIn(v *visit) (outcome, error) {
	halfway := v.secretCookie(halfwayCookie)
	if err := v.take(codeLimit, halfway.Reveal()); err != nil {
		return outcome{}, err
	}
	done, err := v.begin(v.Accounts.FinishSignIn(v.ctx, v.market.ID, halfway, v.secret("code")))
	if fault.Is(err, fault.AlreadyDone) {
		return outcome{to: "/login"}, err
	}
	if err == nil {
		v.setCookie(halfwayCookie, "", forget)
	}
	return done, err
}

type twoStepPage struct {
	account.TwoStep
	account.Pairing
}

// SecretInGroups is the secret as people type it.
func (p twoStepPage) SecretInGroups() string {
	var groups []string
	for group := range slices.Chunk([]byte(p.Secret.Reveal()), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}

func (v *visit) pairingDraft() seal.Sealed {
	return seal.Sealed(v.secretCookie(pairingCookie).Reveal())
}

func showTwoStep(v *visit) (err error) {
	var page twoStepPage
	if page.TwoStep, err = account.TwoStepOf(v.ctx, v.DB, v.person); err != nil {
		return err
	}
	if !page.IsOn && v.person.WorksDesk() {
		if page.Pairing, err = v.Accounts.Pair(v.market, v.person, v.pairingDraft()); err != nil {
			return err
		}
		v.setCookie(pairingCookie, string(page.Draft), pairingLifetime)
	}
	return v.render("two_step", "Two-step sign-in", page)
}

// revealCodes answers a form with new recovery codes. It cannot redirect, as they are not stored.
func revealCodes(makeCodes func(*visit) ([]seal.Secret, error)) handler {
	return func(v *visit) error {
		codes, err := makeCodes(v)
		if err != nil {
			return submit(func(*visit) (outcome, error) { return outcome{to: twoStepPath}, err }, showTwoStep)(v)
		}
		return v.render("two_step_codes", "Your recovery codes", codes)
	}
}

func turnOnTwoStep(v *visit) ([]seal.Secret, error) {
	login, codes, err := v.Accounts.TurnOnTwoStep(v.ctx, v.market, v.person, v.pairingDraft(), v.secret("current"), v.secret("code"))
	if err != nil {
		return nil, err
	}
	v.setCookie(pairingCookie, "", forget)
	v.setCookie(loginCookie, login.Token.Reveal(), account.LoginLifetime)
	return codes, nil
}

func renewRecoveryCodes(v *visit) ([]seal.Secret, error) {
	return v.Accounts.RenewRecoveryCodes(v.ctx, v.person, v.secret("code"))
}

func turnOffTwoStep(v *visit) (outcome, error) {
	return outcome{twoStepPath, "Two-step sign-in is off."}, v.Accounts.TurnOffTwoStep(v.ctx, v.market, v.person, v.secret("code"))
}
