package site

import (
	"context"
	"io"
	"mime"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/db"
)

// A download holds a connection to the database, so it may neither stall nor last for ever.
const (
	downloadStall = 30 * time.Second
	downloadLife  = 30 * time.Minute
)

// attachment sends its headers with its first bytes. Until then a failure can still be a page.
type attachment struct {
	response        *echo.Response
	name, mediaType string
}

func (a attachment) Write(part []byte) (int, error) {
	if !a.response.Committed {
		a.response.Header().Set(echo.HeaderContentType, a.mediaType)
		a.response.Header().Set(echo.HeaderContentDisposition, mime.FormatMediaType("attachment", map[string]string{"filename": a.name}))
	}
	// This stands in for the server's limit on a whole answer, which holds if it cannot be set.
	_ = http.NewResponseController(a.response).SetWriteDeadline(time.Now().Add(downloadStall))
	return a.response.Write(part)
}

// download streams a file. If that fails midway the connection is broken off,
// so that the browser reports a failure and does not keep half a file as whole.
func (v *visit) download(name, extension, mediaType string, write func(context.Context, db.Stream, io.Writer) error) error {
	ctx, cancel := context.WithTimeout(v.ctx, downloadLife)
	defer cancel()
	out := attachment{v.c.Response(), fileName(string(v.market.Slug)+" "+name) + "." + extension, mediaType}
	err := v.DB.Download(ctx, func(s db.Stream) error { return write(ctx, s, out) })
	if err != nil && out.response.Committed {
		v.explain(err) //nolint:errcheck // it logs the cause, and nobody can be shown it
		panic(http.ErrAbortHandler)
	}
	return err
}

// fileName keeps the letters and digits of a text, with hyphens between its words.
func fileName(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "-")
}
