package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/stripesim"
)

func (c *cli) simulator() *cobra.Command {
	var addr, statePath string
	command := &cobra.Command{
		Use: "simulator", Short: "Run the Stripe simulator, for separate web and worker processes", Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, log := command.Context(), app.NewLogger(c.logs)
			if err := os.MkdirAll(filepath.Dir(statePath), 0o700); err != nil {
				return err
			}
			simulator, err := stripesim.New(stripesim.Options{StatePath: statePath, Logger: log})
			if err != nil {
				return err
			}
			listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
			if err != nil {
				return errors.Join(fmt.Errorf("--addr cannot be used: %w", err), simulator.Close())
			}
			url := "http://" + listener.Addr().String()
			err = show(c, map[string]string{"url": url},
				"The Stripe simulator is running at "+url+". The keys sk_test_NAME and pk_test_NAME open account NAME.")
			return errors.Join(err, app.Serve(ctx, listener, simulator, log), simulator.Close())
		},
	}
	command.Flags().StringVar(&addr, "addr", config.SimulatorAddr, "where to listen")
	command.Flags().StringVar(&statePath, "state", filepath.Join(cmp.Or(c.getenv("STALLTAB_DATA_DIR"), "data"), "simulator.jsonl"),
		"the file that keeps its state")
	return command
}
