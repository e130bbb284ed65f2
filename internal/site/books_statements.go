package site

import (
	"cmp"
	"errors"
	"strconv"

	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/payout"
)

const growersBooksPath = booksPath + "/growers"

func showOwnStatement(v *visit) error {
	page := v.newReportPage(books.ShopperStatement(v.person), "/account/statement")
	page.Title, page.Back = "Statement for "+v.person.Name, option{"/account", "Your account"}
	return v.answerWith(page)
}

func showShopperStatement(v *visit) error {
	shopper, err := v.pathShopper()
	if err != nil {
		return err
	}
	back := pathTo("/manage/shoppers", shopper.ID)
	page := v.newReportPage(books.ShopperStatement(shopper), back+"/statement")
	page.Title, page.Back = "Statement for "+shopper.Name, option{back, shopper.Name}
	return v.answerWith(page)
}

// showOwnGrowerStatement takes no grower from the request. A manager with no stall gets the list of them all.
func showOwnGrowerStatement(v *visit) error {
	if !v.person.Grower.Valid {
		return showReport(books.Growers)(v)
	}
	grower, err := catalog.GetGrower(v.ctx, v.DB, v.market.ID, v.person.Grower.V)
	if err != nil {
		return err
	}
	page := v.newReportPage(books.GrowerStatement(grower), "/grower/statement")
	page.Title = "Statement for " + grower.Name
	return v.answerWith(page)
}

type payoutsPage struct {
	Statement reportPage
	Payable   books.Payable
	Payouts   db.Page[payout.Payout, id.Payout]
	Methods   []option
}

func showGrowerStatement(v *visit) error {
	growerID, pathErr := pathID[id.Grower](v, "id", "grower")
	after, cursorErr := cursor[id.Payout](v)
	grower, err := catalog.GetGrower(v.ctx, v.DB, v.market.ID, growerID)
	if err := cmp.Or(pathErr, cursorErr, err); err != nil {
		return err
	}
	page := payoutsPage{
		Statement: v.newReportPage(books.GrowerStatement(grower), pathTo(growersBooksPath, grower.ID)),
		Methods:   listOptions(payout.Methods, func(m payout.Method) option { return option{string(m), m.Label()} }),
	}
	page.Statement.Back = option{growersBooksPath, books.Growers.Title}
	if v.wantsFile() || page.Statement.IsRefused {
		return v.answerWith(page.Statement)
	}
	err = v.DB.Report(v.ctx, func(s db.Stream) error {
		var payableErr, listErr error
		page.Payable, payableErr = books.PayableTo(v.ctx, s, v.market, grower.ID, page.Statement.Period)
		page.Payouts, listErr = payout.List(v.ctx, s, v.market.ID, grower.ID, after)
		return cmp.Or(payableErr, listErr, v.preview(s, &page.Statement))
	})
	if err != nil {
		return err
	}
	return v.render("manage_payouts", grower.Name, page)
}

// backToStatement keeps the period that the form was under.
func (v *visit) backToStatement(grower id.Grower, notice string) outcome {
	back := pathTo(growersBooksPath, grower)
	if period, err := books.ParsePeriod(v.input.Get("since"), v.input.Get("until"), v.market.Zone, v.DB.Now()); err == nil {
		back = withPeriod(back, period)
	}
	return outcome{back, notice}
}

func recordPayout(v *visit) (outcome, error) {
	grower, pathErr := pathID[id.Grower](v, "id", "grower")
	amount, amountErr := number(v, money.ParseCents, "amount", "The amount")
	paidBefore, seenErr := optionalNumber(v, parseTotal, "paid_before", "The total paid")
	if err := cmp.Or(pathErr, amountErr, seenErr); err != nil {
		return outcome{}, err
	}
	_, err := v.Payouts.Record(v.ctx, v.market, v.person, payout.Request{
		Grower: grower, Amount: amount, Method: payout.Method(v.input.Get("method")), Reference: v.input.Get("reference"), Key: v.key(), PaidBefore: paidBefore,
	})
	return v.backToStatement(grower, "The payout of "+amount.String()+" is recorded."), err
}

// parseTotal reads whole cents, as years of payouts can come to more than any amount that may be typed.
func parseTotal(text string) (money.Cents, error) {
	cents, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, errors.New("is not a number")
	}
	return money.Cents(cents), nil
}

func reversePayout(v *visit) (outcome, error) {
	grower, growerErr := pathID[id.Grower](v, "id", "grower")
	payoutID, pathErr := pathID[id.Payout](v, "payout", "payout")
	p, err := payout.Get(v.ctx, v.DB, v.market.ID, payoutID)
	if err := cmp.Or(growerErr, pathErr, err); err != nil {
		return outcome{}, err
	}
	if p.Grower != grower {
		return outcome{}, fault.Missing("payout")
	}
	return v.backToStatement(grower, "The payout is reversed, so its "+p.Amount.String()+" is owed again."),
		v.Payouts.Reverse(v.ctx, v.market, v.person, p.ID, v.input.Get("reason"))
}
