package settle

import (
	"fmt"

	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
)

// payLink leads to the page that shows what is owed now. It holds no secret and never expires.
func payLink(m market.Market) string { return m.URL + "/pay" }

func cardNeededLetter(m market.Market, due order.Tab) mail.Letter {
	return mail.Letter{
		Subject: fmt.Sprintf("Add a card to pay %s", due.DueWithFees()),
		Body: fmt.Sprintf("You owe %s for what you picked up, and we have no card that we can charge. "+
			"Add one here and it is paid at once:\n\n%s", due.DueWithFees(), payLink(m)),
	}
}

func approvalLetter(m market.Market, p *payment.Payment) mail.Letter {
	return mail.Letter{
		Subject: fmt.Sprintf("Your bank wants you to approve %s", p.Amount),
		Body: fmt.Sprintf("We tried to charge %s to your %s for what you picked up, and your bank wants you to approve it. "+
			"Nothing has been charged yet. Approve it, or use another card, here:\n\n%s", p.Amount, p.CardLabel(), payLink(m)),
	}
}

func declineLetter(m market.Market, p *payment.Payment, record dunning) mail.Letter {
	next := "We will not try this card again."
	if !record.RetryAt.IsZero() {
		next = "Otherwise we will try again on " + m.Day(record.RetryAt.Time) + "."
	}
	letter := mail.Letter{
		Subject: fmt.Sprintf("Your card was declined: %s is still to pay", p.Amount),
		Body: fmt.Sprintf("We could not charge %s to your %s for what you picked up. %s You can pay with another card here:\n\n%s\n\n%s",
			p.Amount, p.CardLabel(), record.Reason, payLink(m), next),
	}
	if record.Declines == warnAtDecline {
		letter.Subject = fmt.Sprintf("Warning: %s is overdue", p.Amount)
		letter.Body += " This card keeps being declined. Please pay soon, or talk to the market."
		if m.BarsOverdue {
			letter.Body += " You cannot order again until you have."
		}
	}
	return letter
}
