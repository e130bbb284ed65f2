package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
)

type marketResult struct {
	ID            id.Market          `json:"id"`
	Slug          market.Slug        `json:"slug"`
	URL           string             `json:"url"`
	Approval      market.Approval    `json:"approval"`
	StripeAccount provider.AccountID `json:"stripe_account,omitempty"`
	SignInLink    string             `json:"sign_in_link,omitempty"`
}

func resultOf(m market.Market) marketResult {
	return marketResult{ID: m.ID, Slug: m.Slug, URL: m.URL, Approval: m.Approval, StripeAccount: m.Keys.Account}
}

func (c *cli) marketCreate() *cobra.Command {
	application := market.Application{Settings: market.DefaultSettings()}
	manager := account.Person{Role: account.Manager}
	var fee, currency string
	var isForMail bool
	command := &cobra.Command{
		Use: "create SLUG", Short: "Create a market and print its manager's sign-in link", Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) (err error) {
			application.Slug, application.Currency = market.Slug(args[0]), money.Currency(currency)
			if application.FeeRate, err = money.ParsePercent(fee); err != nil {
				return fmt.Errorf("--fee-percent %w", err)
			}
			result, err := createMarket(ctx, a, application, manager)
			if err != nil {
				return err
			}
			if isForMail {
				result.SignInLink = account.ForMail(seal.NewSecret(result.SignInLink)).Reveal()
			}
			return show(c, result, fmt.Sprintf("Created %s (%s). Its manager can sign in once, within a week, with this link:\n%s",
				result.Slug, result.Approval, result.SignInLink))
		}),
	}
	flags := command.Flags()
	flags.StringVar(&application.Name, "name", "", "the market's name (required)")
	flags.StringVar(&application.TimeZone, "time-zone", "", "an IANA zone such as America/New_York (required)")
	flags.StringVar(&manager.Email, "manager", "", "the manager's email address (required)")
	flags.StringVar(&manager.Name, "manager-name", "Manager", "the manager's name")
	flags.StringVar(&fee, "fee-percent", "0", "the fee added to what a card pays")
	flags.StringVar(&application.FeeLabel, "fee-label", application.FeeLabel, "what shoppers see the fee called")
	flags.StringVar(&currency, "currency", "USD", "USD or CAD; it cannot be changed later")
	flags.DurationVar(&application.SettleDelay, "settle-delay", application.SettleDelay, "the wait between a shopper's last pickup and their charge")
	flags.BoolVar(&application.Approved, "approve", false, "let the market take cards once it is connected")
	flags.BoolVar(&isForMail, "for-mail", false, "print a link that asks before it signs in, so that a mail scanner cannot spend it")
	cobra.CheckErr(errors.Join(command.MarkFlagRequired("name"), command.MarkFlagRequired("time-zone"), command.MarkFlagRequired("manager")))
	return command
}

func createMarket(ctx context.Context, a *app.App, application market.Application, manager account.Person) (result marketResult, err error) {
	err = a.DB.Transact(ctx, func(tx *db.Tx) error {
		m, err := a.Markets.Create(ctx, tx, application)
		if err != nil {
			return err
		}
		manager.Market = m.ID
		created, err := account.Create(ctx, tx, manager)
		if err != nil {
			return fmt.Errorf("the manager: %w", err)
		}
		if err := changelog.Record(ctx, tx, m.ID, changelog.Operator, changelog.Roles, "Created the market, with %s (%s) as its manager.", created.Name, created.Email); err != nil {
			return err
		}
		link, err := account.NewSignInLink(ctx, tx, m, created)
		result = resultOf(m)
		result.SignInLink = link.Reveal()
		return err
	})
	return result, err
}

func (c *cli) marketDecide(decision market.Decision, short string) *cobra.Command {
	var reason string
	command := &cobra.Command{
		Use: string(decision) + " SLUG", Short: short, Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			m, err := named(ctx, a, args[0])
			if err != nil {
				return err
			}
			if err := a.Platform.Decide(ctx, m.ID, changelog.Operator, decision, reason); err != nil && !fault.Is(err, fault.AlreadyDone) {
				return err
			}
			if m, err = a.Markets.ByID(ctx, m.ID); err != nil {
				return err
			}
			done := decision.Done()
			return show(c, resultOf(m), fmt.Sprintf("%s%s %s.", strings.ToUpper(done[:1]), done[1:], m.Slug))
		}),
	}
	if decision == market.Suspend {
		command.Flags().StringVar(&reason, "reason", "", "what the market's managers are told (required)")
		cobra.CheckErr(command.MarkFlagRequired("reason"))
	}
	return command
}

func (c *cli) marketConnect() *cobra.Command {
	return &cobra.Command{
		Use: "connect SLUG", Short: "Check a market's Stripe keys, register its webhook endpoint and seal the secrets", Args: cobra.ExactArgs(1),
		Long: "Reads STRIPE_SECRET_KEY and STRIPE_PUBLISHABLE_KEY from the environment. With STRIPE_WEBHOOK_SECRET,\n" +
			"as from the Stripe CLI, it takes that secret instead of registering an endpoint.",
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			read := func(name string) string { return strings.TrimSpace(c.getenv(name)) }
			keys := provider.Keys{
				Secret: seal.NewSecret(read("STRIPE_SECRET_KEY")), Publishable: read("STRIPE_PUBLISHABLE_KEY"),
				Webhook: seal.NewSecret(read("STRIPE_WEBHOOK_SECRET")),
			}
			if keys.Secret.IsEmpty() || keys.Publishable == "" {
				return errors.New("set STRIPE_SECRET_KEY and STRIPE_PUBLISHABLE_KEY to the market's keys")
			}
			m, err := named(ctx, a, args[0])
			if err != nil {
				return err
			}
			if err := a.ReachProvider(ctx); err != nil {
				return err
			}
			before := m.Keys.Account
			if m.Keys.Account, err = a.Gateways.Connect(ctx, m, keys); err != nil {
				return err
			}
			text := fmt.Sprintf("Connected %s to Stripe account %s.", m.Slug, m.Keys.Account)
			if before != "" && before != m.Keys.Account {
				text += " It had another account, so its shoppers must save their cards again."
			}
			return show(c, resultOf(m), text)
		}),
	}
}
