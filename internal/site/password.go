package site

import "github.com/stalltab/stalltab/internal/account"

func showForgotPassword(v *visit) error {
	return v.render("password_forgot", "Reset your password", nil)
}

func showResetPassword(v *visit) error {
	return v.render("password_reset", "Choose a new password", nil)
}

func showChangePassword(v *visit) error { return v.render("password_change", "Your password", nil) }

func requestReset(v *visit) (outcome, error) {
	email := v.input.Get("email")
	if err := v.take(resetLimit, account.FoldEmail(email)); err != nil {
		return outcome{}, err
	}
	done := outcome{"/login", "If that address has an account here, a link to reset its password is on its way."}
	return done, v.Accounts.RequestReset(v.ctx, v.market, email)
}

func resetPassword(v *visit) (outcome, error) {
	if err := v.take(passwordLimit, v.input.Get("token")); err != nil {
		return outcome{}, err
	}
	return passwordSaved(v.begin(v.Accounts.ResetPassword(v.ctx, v.market.ID, v.secret("token"), v.secret("password"))))
}

func changePassword(v *visit) (outcome, error) {
	if err := v.take(passwordLimit, string(v.person.ID)); err != nil {
		return outcome{}, err
	}
	return passwordSaved(v.begin(v.Accounts.ChangePassword(v.ctx, v.person, v.secret("current"), v.secret("password"))))
}

func passwordSaved(done outcome, err error) (outcome, error) {
	return outcome{done.to, "Your new password is saved, and you are signed out everywhere else."}, err
}
