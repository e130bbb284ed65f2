package site

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/platform"
)

// visit is one request, and what the guards have learned about it.
type visit struct {
	*Site
	assets *assets
	c      echo.Context
	ctx    context.Context

	// market is empty on the platform's own host, and person for a guest.
	market market.Market
	person account.Person
	// operator is set only on the platform's own host.
	operator platform.Operator
	// input is the query string and the form.
	input url.Values
	// failure is why the form was refused, while its page is shown again.
	failure *fault.Error
}

func (v *visit) isSignedIn() bool { return v.person.ID != "" }

func (v *visit) isDemo() bool { return slices.Contains(v.DemoMarkets, v.market.ID) }

// wantsJSON reports whether a program is asking, not a person.
func (v *visit) wantsJSON() bool {
	path := v.c.Request().URL.Path
	return strings.HasPrefix(path, "/api/") || path == healthPath || path == readinessPath
}

// outcome is where a form leads, and what the person is told there.
type outcome struct{ to, notice string }

// action does what a form asks. Beside an AlreadyDone fault it still says where to go.
type action func(*visit) (outcome, error)

// submit runs a form's action. If that fails, the page is shown again with the
// cause and with what was typed.
func submit(act action, again handler) handler {
	return func(v *visit) error {
		done, err := act(v)
		switch {
		case err == nil:
			return v.redirect(done)
		case fault.Is(err, fault.AlreadyDone):
			return v.redirect(outcome{done.to, fault.From(err).Message})
		default:
			v.failure = v.explain(err)
			return again(v)
		}
	}
}

func (v *visit) redirect(done outcome) error {
	if done.notice != "" {
		v.leaveNotice(done.notice)
	}
	return v.c.Redirect(http.StatusSeeOther, done.to)
}

// pathTo returns the address of a record's page.
func pathTo[ID id.Kind](list string, record ID) string { return list + "/" + string(record) }
