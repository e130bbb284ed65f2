package platform

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
)

// Decide approves, declines, suspends or reinstates a market, and mails whoever runs it.
func (s *Service) Decide(ctx context.Context, marketID id.Market, by changelog.Actor, decision market.Decision, reason string) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		m, err := s.Markets.Decide(ctx, tx, marketID, by, decision, reason)
		if err != nil {
			return err
		}
		managers, applicant, err := whoRuns(ctx, tx, m.ID)
		if err != nil {
			return err
		}
		letter := decisionLetter(m, decision)
		switch {
		case len(managers) == 0 && decision == market.Approve:
			return s.inviteApplicant(ctx, tx, m, by, applicant)
		case len(managers) == 0:
			return s.Mail.Queue(ctx, tx, s.letterhead(m), mail.Recipient{Name: applicant.Name, Address: applicant.Email}, letter)
		}
		for _, manager := range managers {
			if err := s.Mail.Queue(ctx, tx, s.letterhead(m), manager.Recipient(), letter); err != nil {
				return err
			}
		}
		return nil
	})
}

// InviteAgain sends a new way in to an approved applicant who has not used theirs.
// Once a market has a manager, the operator's panel cannot add another.
func (s *Service) InviteAgain(ctx context.Context, m market.Market, by changelog.Actor) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		managers, applicant, err := whoRuns(ctx, tx, m.ID)
		if err != nil {
			return err
		}
		if m.Approval != market.Approved || len(managers) > 0 {
			return fault.New(fault.Conflict, "%s is not waiting for its first manager.", m.Name)
		}
		return s.inviteApplicant(ctx, tx, m, by, applicant)
	})
}

func whoRuns(ctx context.Context, r db.Reader, market id.Market) ([]account.Person, Applicant, error) {
	managers, err := account.Managers(ctx, r, market)
	if err != nil {
		return nil, Applicant{}, err
	}
	applicant, err := ApplicantOf(ctx, r, market)
	return managers, applicant, err
}

func (s *Service) inviteApplicant(ctx context.Context, tx *db.Tx, m market.Market, by changelog.Actor, applicant Applicant) error {
	invitee := account.Invitee{Name: applicant.Name, Email: applicant.Email, Role: account.Manager}
	return s.Accounts.SendInvitation(ctx, tx, m, by, invitee, mail.Letter{
		Subject: m.Name + " is approved",
		Body:    m.Name + " is approved, and you are invited to be its manager. Choose a password, and a checklist will lead you to your first sale.",
	})
}

func decisionLetter(m market.Market, decision market.Decision) mail.Letter {
	bodies := map[market.Decision]string{
		market.Approve: "It can take cards as soon as its Stripe account is connected.\n\n" + m.URL + "/manage/start",
		market.Decline: "The reason: " + m.ApprovalNote + "\n\nYou are welcome to apply again.",
		market.Suspend: "The reason: " + m.ApprovalNote + "\n\nUntil it is reinstated, no new order is taken, no card is saved and no new charge is made. " +
			"Payments already under way will finish. You can still sign in, hand over the orders you have, take cash, refund and export.",
		market.Reinstate: "Ordering is open again, and whatever fell due in the meantime is being charged.",
	}
	return mail.Letter{Subject: m.Name + " was " + decision.Done(), Body: m.Name + " was " + decision.Done() + ". " + bodies[decision]}
}
