package site

import (
	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

const staffPath = settingsPath + "/staff"

type staffPage struct {
	db.Page[account.Member, id.Person]
	Invitations []account.Invitation
	Farms       []option
}

func showStaff(v *visit) error {
	after, err := cursor[id.Person](v)
	if err != nil {
		return err
	}
	var page staffPage
	if page.Page, err = account.Staff(v.ctx, v.DB, v.market.ID, after); err != nil {
		return err
	}
	if page.Invitations, err = account.Invitations(v.ctx, v.DB, v.market.ID); err != nil {
		return err
	}
	growers, err := catalog.Growers(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	page.Farms = growerOptions(growers)
	return v.render("manage_staff", "Staff", page)
}

func changeStaffRole(v *visit) error {
	person, err := pathID[id.Person](v, "id", "person")
	if err != nil {
		return err
	}
	return submit(func(v *visit) (outcome, error) {
		notice, err := setRole(v, person)
		return outcome{staffPath, notice}, err
	}, showStaff)(v)
}

func invite(v *visit) (_ outcome, err error) {
	if err := v.take(inviteLimit, string(v.person.ID)); err != nil {
		return outcome{}, err
	}
	to := account.Invitee{Name: v.input.Get("name"), Email: v.input.Get("email"), Role: account.Role(v.input.Get("role"))}
	if to.Grower, err = optionalID[id.Grower](v, "grower"); err != nil {
		return outcome{}, err
	}
	return outcome{staffPath, "The invitation is on its way. It works for a week."}, v.Accounts.Invite(v.ctx, v.market, v.person, to, v.key())
}

func revokeInvitation(v *visit) (outcome, error) {
	invitation, err := pathID[id.Invitation](v, "id", "invitation")
	if err != nil {
		return outcome{}, err
	}
	return outcome{staffPath, "The invitation is revoked."}, v.Accounts.Revoke(v.ctx, v.person, invitation)
}
