package site

// showInvitation spends nothing, as mail scanners open links too.
func showInvitation(v *visit) error {
	offer, err := v.Accounts.Offered(v.ctx, v.market.ID, v.secret("token"))
	if err != nil {
		return err
	}
	return v.render("invitation", "Join "+v.market.Name, offer)
}

func acceptInvitation(v *visit) (outcome, error) {
	if err := v.take(acceptLimit, v.input.Get("token")); err != nil {
		return outcome{}, err
	}
	done, err := v.begin(v.Accounts.Accept(v.ctx, v.market.ID, v.secret("token"), v.input.Get("name"), v.secret("password")))
	return outcome{done.to, "Welcome to " + v.market.Name + "."}, err
}
