package site

import (
	"context"
	"io"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/export"
)

func showExport(v *visit) error { return v.render("manage_export", "Export", nil) }

func sendExport(v *visit) error {
	now := v.DB.Now()
	return v.download("data "+now.In(v.market.Zone).Format(time.DateOnly), "zip", "application/zip", func(ctx context.Context, s db.Stream, out io.Writer) error {
		return export.Write(ctx, s, v.market, now, out)
	})
}
