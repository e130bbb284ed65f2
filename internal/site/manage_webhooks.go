package site

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/id"
)

const webhooksPath = settingsPath + "/webhooks"

// endpointView is an endpoint with the words and choices of its pages.
type endpointView struct{ event.Endpoint }

// AllTypes lists what an endpoint can ask for.
func (endpointView) AllTypes() []event.Type { return event.Types }

// Health sums up how the endpoint is doing.
func (e endpointView) Health() badge {
	switch {
	case e.Status != event.Enabled:
		return badge{"Switched off", bad}
	case !e.FailingSince.IsZero():
		return badge{"Failing", warn}
	default:
		return badge{"On", good}
	}
}

type endpointsPage struct {
	All []endpointView
	// New has its id already, so that sending the form twice makes one endpoint.
	New endpointView
}

func showEndpoints(v *visit) error {
	all, err := event.Endpoints(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	page := endpointsPage{New: endpointView{event.Endpoint{ID: id.New[id.Endpoint](), Types: event.Types}}}
	for _, e := range all {
		page.All = append(page.All, endpointView{e})
	}
	return v.render("manage_webhooks", "Webhooks", page)
}

func (v *visit) tickedTypes() []event.Type {
	return slices.DeleteFunc(slices.Clone(event.Types), func(kind event.Type) bool { return !v.isTicked(string(kind)) })
}

func addEndpoint(v *visit) (made secretPage, err error) {
	endpoint, err := inputID[id.Endpoint](v, "id")
	if err != nil {
		return made, err
	}
	made = secretPage{Title: "The endpoint’s signing secret", Back: pathTo(webhooksPath, endpoint)}
	made.Secret, err = v.Events.AddEndpoint(v.ctx, v.person.Actor(), event.Endpoint{Market: v.market.ID, ID: endpoint, URL: v.input.Get("url"), Types: v.tickedTypes()})
	return made, err
}

func (v *visit) pathEndpoint() (event.Endpoint, error) {
	endpoint, err := pathID[id.Endpoint](v, "id", "webhook endpoint")
	if err != nil {
		return event.Endpoint{}, err
	}
	return event.GetEndpoint(v.ctx, v.DB, v.market.ID, endpoint)
}

type endpointPage struct {
	Endpoint endpointView
	db.Page[event.Delivery, id.Event]
}

// Badge says how far a delivery has come.
func (endpointPage) Badge(d event.Delivery) badge {
	if d.Status == event.Pending && d.Tries > 0 {
		return badge{"Retrying", warn}
	}
	return map[event.DeliveryStatus]badge{event.Pending: {"Waiting", plain}, event.Delivered: {"Delivered", good}, event.Failed: {"Failed", bad}}[d.Status]
}

func showEndpoint(v *visit) error {
	e, err := v.pathEndpoint()
	after, cursorErr := cursor[id.Event](v)
	if err := cmp.Or(err, cursorErr); err != nil {
		return err
	}
	page := endpointPage{Endpoint: endpointView{e}}
	if page.Page, err = event.Deliveries(v.ctx, v.DB, e, event.DeliveryStatus(v.input.Get("status")), after); err != nil {
		return err
	}
	return v.render("manage_webhook", "Webhook endpoint", page)
}

func (v *visit) editEndpoint(notice string, edit func(*event.Endpoint)) (outcome, error) {
	e, err := v.pathEndpoint()
	if err != nil {
		return outcome{}, err
	}
	return outcome{pathTo(webhooksPath, e.ID), notice}, v.Events.ChangeEndpoint(v.ctx, v.person.Actor(), v.market.ID, e.ID, edit)
}

func changeEndpoint(v *visit) (outcome, error) {
	return v.editEndpoint("The endpoint is saved.", func(e *event.Endpoint) { e.URL, e.Types = v.input.Get("url"), v.tickedTypes() })
}

func switchEndpoint(v *visit) (outcome, error) {
	if v.isTicked("on") {
		return v.editEndpoint("The endpoint is on. You can now resend what failed.", func(e *event.Endpoint) { e.Status = event.Enabled })
	}
	return v.editEndpoint("The endpoint is off.", func(e *event.Endpoint) { e.Status = event.Disabled })
}

func removeEndpoint(v *visit) (outcome, error) {
	e, err := v.pathEndpoint()
	if err != nil {
		return outcome{}, err
	}
	return outcome{webhooksPath, "The endpoint is removed."}, v.Events.RemoveEndpoint(v.ctx, v.person.Actor(), v.market.ID, e.ID)
}

// resendDeliveries resends the one event that the form names, or else all that failed.
func resendDeliveries(v *visit) (outcome, error) {
	e, err := v.pathEndpoint()
	one, eventErr := optionalID[id.Event](v, "event")
	if err := cmp.Or(err, eventErr); err != nil {
		return outcome{}, err
	}
	if one != "" {
		return outcome{pathTo(webhooksPath, e.ID), "The event is on its way again."}, v.Events.Resend(v.ctx, v.market.ID, e.ID, one)
	}
	resent, err := v.Events.ResendFailed(v.ctx, v.market.ID, e.ID)
	return outcome{pathTo(webhooksPath, e.ID), "On the way again: " + count(int(resent), "event") + "."}, err
}

type deliveryPage struct {
	Endpoint event.Endpoint
	Event    event.Event
	Body     string
}

func showDelivery(v *visit) error {
	e, err := v.pathEndpoint()
	eventID, idErr := pathID[id.Event](v, "event", "event")
	if err := cmp.Or(err, idErr); err != nil {
		return err
	}
	sent, err := event.Get(v.ctx, v.DB, v.market.ID, eventID)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	if err := json.Indent(&body, []byte(sent.Body), "", "  "); err != nil {
		return err
	}
	return v.render("manage_event", string(sent.Type), deliveryPage{e, sent, body.String()})
}
