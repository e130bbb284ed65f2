// Command stalltab is the operator's tool: markets, keys, reconciliation, the audit and the simulator.
package main

import (
	"context"
	"io"
	"os"

	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/cli"
)

func main() {
	app.Main(func(ctx context.Context, environ []string, out, logs io.Writer) error {
		return cli.Run(ctx, os.Args[1:], environ, out, logs)
	})
}
