package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/platform"
	"github.com/stalltab/stalltab/internal/seal"
)

const operatorPath = "/operator"

// sampleOperator is found only while the demo is being served.
func (v *visit) sampleOperator() (platform.Operator, bool, error) {
	if len(v.DemoMarkets) == 0 {
		return platform.Operator{}, false, nil
	}
	return platform.SampleOperator(v.ctx, v.DB)
}

func showOperatorSignIn(v *visit) error {
	_, hasSample, err := v.sampleOperator()
	if err != nil {
		return err
	}
	return v.render("operator_login", "Operator sign-in", hasSample)
}

func showOperatorPassword(v *visit) error {
	return v.render("operator_password", "Choose a password", nil)
}

func signInOperator(v *visit) (outcome, error) {
	email := v.input.Get("email")
	if err := v.take(signInLimit, account.FoldEmail(email)); err != nil {
		return outcome{}, err
	}
	return v.beginAsOperator(v.Platform.SignIn(v.ctx, email, v.secret("password")))
}

func signInSampleOperator(v *visit) (outcome, error) {
	sample, found, err := v.sampleOperator()
	if err != nil || !found {
		return outcome{}, cmp.Or(err, fault.Missing("sample account"))
	}
	return v.beginAsOperator(v.Platform.SignInAs(v.ctx, sample))
}

func chooseOperatorPassword(v *visit) (outcome, error) {
	if err := v.take(passwordLimit, v.input.Get("token")); err != nil {
		return outcome{}, err
	}
	return v.beginAsOperator(v.Platform.ChoosePassword(v.ctx, v.secret("token"), v.secret("password")))
}

func (v *visit) beginAsOperator(login seal.Secret, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	if err := v.endOperatorLogin(); err != nil {
		return outcome{}, err
	}
	v.setCookie(operatorCookie, login.Reveal(), platform.LoginLifetime)
	return outcome{to: cmp.Or(localPath(v.input.Get("next")), operatorPath)}, nil
}

func (v *visit) endOperatorLogin() error {
	if v.operator.ID == "" {
		return nil
	}
	return v.Platform.SignOut(v.ctx, v.secretCookie(operatorCookie))
}

func signOutOperator(v *visit) (outcome, error) {
	if err := v.endOperatorLogin(); err != nil {
		return outcome{}, err
	}
	v.setCookie(operatorCookie, "", forget)
	return outcome{"/", "You are signed out."}, nil
}
