package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stalltab/stalltab/internal/sheet"
)

// listFlags settle what a file leaves open.
type listFlags struct {
	encoding, decimalMark string
	columns               sheet.Chosen
}

// listReader adds those flags to a command, and returns the function that reads a file under them.
func listReader[List any](c *cli, command *cobra.Command, read func(io.Reader, listFlags) (list List, notes []string, err error)) func(path string) (List, error) {
	flags := listFlags{columns: sheet.Chosen{}}
	command.Flags().StringVar(&flags.encoding, "encoding", "", "the file's encoding, such as macintosh or cp850, if it is unclear")
	command.Flags().StringVar(&flags.decimalMark, "decimal-mark", "", `"." or ",", if the file's numbers leave it open`)
	columns := command.Flags().StringArray("column", nil, "FIELD=HEADER reads a field from that column, and FIELD= leaves it unread")
	return func(path string) (none List, err error) {
		for _, choice := range *columns {
			field, header, ok := strings.Cut(choice, "=")
			if !ok {
				return none, errors.New("--column must look like price=Retail")
			}
			flags.columns[sheet.Field(field)] = header
		}
		file, err := os.Open(path) //nolint:gosec // the operator's own file
		if err != nil {
			return none, err
		}
		defer func() { _ = file.Close() }()
		list, notes, err := read(file, flags)
		if err != nil {
			return none, fmt.Errorf("%s cannot be imported:\n%w", path, err)
		}
		_, err = fmt.Fprintln(c.logs, strings.Join(notes, "\n"))
		return list, err
	}
}
