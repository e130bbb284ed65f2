package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/seal"
)

func (c *cli) operatorCreate() *cobra.Command {
	var name string
	command := &cobra.Command{
		Use: "create EMAIL", Short: "Create an operator and print the link at which they choose a password", Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			link, err := a.Platform.CreateOperator(ctx, name, args[0])
			if err != nil {
				return err
			}
			return c.showPasswordLink(args[0], link)
		}),
	}
	command.Flags().StringVar(&name, "name", "Operator", "the name that markets see in their logs")
	return command
}

func (c *cli) operatorReset() *cobra.Command {
	return &cobra.Command{
		Use: "reset EMAIL", Short: "End an operator's password and logins, and print a link for a new password", Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			link, err := a.Platform.ResetOperator(ctx, args[0])
			if err != nil {
				return err
			}
			return c.showPasswordLink(args[0], link)
		}),
	}
}

func (c *cli) showPasswordLink(email string, link seal.Secret) error {
	email = account.FoldEmail(email)
	return show(c, map[string]string{"email": email, "password_link": link.Reveal()},
		fmt.Sprintf("%s can choose a password once, within a day, at this link:\n%s", email, link.Reveal()))
}

func (c *cli) operatorRemove() *cobra.Command {
	return &cobra.Command{
		Use: "remove EMAIL", Short: "Remove an operator and end their logins", Args: cobra.ExactArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			email := account.FoldEmail(args[0])
			if err := a.Platform.RemoveOperator(ctx, email); err != nil {
				return err
			}
			return show(c, map[string]string{"email": email}, "Removed "+email+".")
		}),
	}
}

func (c *cli) twoStepReset() *cobra.Command {
	return &cobra.Command{
		Use: "reset SLUG EMAIL", Short: "Turn off two-step sign-in for someone who has lost their phone and recovery codes", Args: cobra.ExactArgs(2),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			m, err := named(ctx, a, args[0])
			if err != nil {
				return err
			}
			person, found, err := account.ByEmail(ctx, a.DB, m.ID, args[1])
			if err != nil {
				return err
			}
			if !found {
				return fmt.Errorf("%s has no account for %q", m.Slug, args[1])
			}
			if err := a.Accounts.ResetTwoStep(ctx, m, person.ID); err != nil {
				return err
			}
			return show(c, map[string]string{"email": person.Email}, "Two-step sign-in is off for "+person.Email+", who is signed out everywhere.")
		}),
	}
}
