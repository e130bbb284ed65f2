package site

import (
	"slices"

	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/platform"
)

const startPath = "/manage/start"

// checkStep is one thing to do before the first sale.
type checkStep struct {
	Title, About string
	IsDone       bool
	Links        []option
}

type checklistPage struct {
	Steps, Extras []checkStep
}

// Done counts the steps that are done.
func (p checklistPage) Done() (done int) {
	for _, step := range p.Steps {
		if step.IsDone {
			done++
		}
	}
	return done
}

// Next is the index of the first step still to do, or -1.
func (p checklistPage) Next() int {
	return slices.IndexFunc(p.Steps, func(step checkStep) bool { return !step.IsDone })
}

func showChecklist(v *visit) error {
	progress, err := platform.ProgressOf(v.ctx, v.DB, v.person, v.DB.Now())
	if err != nil {
		return err
	}
	return v.render("manage_start", "Getting started", checklistPage{stepsToFirstSale(v.market, progress), extraSteps(v.market, progress)})
}

func stepsToFirstSale(m market.Market, p platform.Progress) []checkStep {
	return []checkStep{
		{"Get approved", "Whoever runs this site approves each market. You can do the other steps while you wait.", m.Approval == market.Approved, nil},
		{"Connect Stripe", "Card payments go straight to the market's own Stripe account.", m.IsConnected() && m.Pause != market.KeyRefused, optionsOf(stripePath, "Connect Stripe")},
		{"Add your growers", "Each farm or kitchen has its own stall and statement. Importing a product list adds its growers too.", p.HasGrower,
			optionsOf("/manage/growers", "Add a grower", "/manage/imports", "Import a list")},
		{"Put products on sale", "Type them in, or bring a spreadsheet from the software you use now.", p.HasProduct,
			optionsOf("/manage/products/new", "Add a product", "/manage/imports", "Import a list")},
		{"Plan a market day", "Say when ordering opens and closes, and when pickup is.", p.HasDayAhead || p.HasOrder, optionsOf("/manage/days", "Plan a market day")},
		{"Take the first order", "Send shoppers to " + m.URL + ", or place an order yourself to see what they see.", p.HasOrder, optionsOf("/", "Open the shop")},
		{"Make the first sale", "Hand the order over at the desk. It is a sale once it is paid.", p.HasSale, optionsOf(deskPath, "Open the desk")},
	}
}

func extraSteps(m market.Market, p platform.Progress) []checkStep {
	isOwn := m.Logo != "" || m.Welcome != "" || m.Commission > 0 || m.FeeRate > 0
	return []checkStep{
		{"Make it yours", "Add a logo and a welcome, and decide on a commission and a card fee.", isOwn, optionsOf(settingsPath, "Open the settings")},
		{"Invite your people", "A second manager, volunteers for the desk, and growers who pack for themselves.", p.HasColleague, optionsOf(staffPath, "Invite someone")},
		{"Turn on two-step sign-in", "Your account can refund and can change where the money goes. A code from your phone protects it.", p.HasTwoStep, optionsOf(twoStepPath, "Set it up")},
	}
}
