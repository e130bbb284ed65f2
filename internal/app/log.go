package app

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/stalltab/stalltab/internal/fault"
)

// NewLogger writes JSON lines, with keys and client secrets scrubbed from every value.
func NewLogger(to io.Writer) *slog.Logger {
	return slog.New(slog.NewJSONHandler(to, &slog.HandlerOptions{ReplaceAttr: scrub}))
}

func scrub(_ []string, attr slog.Attr) slog.Attr {
	if kind := attr.Value.Kind(); kind == slog.KindString || kind == slog.KindAny {
		attr.Value = slog.StringValue(fault.Scrub(fmt.Sprint(attr.Value.Any())))
	}
	return attr
}
