package api_test

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/stalltab/stalltab/internal/api"
	"github.com/stalltab/stalltab/internal/event"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// described is the OpenAPI file as another library reads it, made strict: an answer may have no field that it leaves out.
var described = sync.OnceValues(func() (*openapi3.T, error) {
	document, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err != nil {
		return nil, err
	}
	for _, schema := range document.Components.Schemas {
		forbidOthers(schema)
	}
	return document, document.Validate(context.Background())
})

func forbidOthers(schema *openapi3.SchemaRef) {
	if schema == nil {
		return
	}
	for _, property := range schema.Value.Properties {
		schema.Value.AdditionalProperties.Has = new(false)
		forbidOthers(property)
	}
	forbidOthers(schema.Value.Items)
}

var placeholder = regexp.MustCompile(`\{(\w+)\}`)

// operations returns each of the file's routes as "METHOD /path/{id}".
func operations(t *testing.T) (all []string) {
	for path, item := range kit.Must(described())(t).Paths.Map() {
		for method := range item.Operations() {
			all = append(all, method+" "+path)
		}
	}
	return slices.Sorted(slices.Values(all))
}

// validate holds an answer to the file, and also the request if that was accepted. It returns the route.
func validate(t *testing.T, request *http.Request, answer kit.Reply) (route string) {
	t.Helper()
	found, params, err := kit.Must(finder())(t).FindRoute(request)
	kit.Check(t, err)
	input := &openapi3filter.RequestValidationInput{
		Request: request, Route: found, PathParams: params,
		Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
	}
	if answer.Status < http.StatusBadRequest {
		kit.Check(t, openapi3filter.ValidateRequest(t.Context(), input))
		kit.Equal(t, "the status is described", found.Operation.Responses.Status(answer.Status) != nil, true)
	}
	kit.Check(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: answer.Status, Header: answer.Header, Body: io.NopCloser(strings.NewReader(answer.Body)),
	}))
	return found.Method + " " + found.Path
}

var finder = sync.OnceValues(func() (routers.Router, error) {
	document, err := described()
	if err != nil {
		return nil, err
	}
	return legacy.NewRouter(document)
})

func TestTheDescriptionHasEveryRouteAndNoOther(t *testing.T) {
	t.Parallel()
	var served, documented []string
	for _, route := range new(api.API).Handler().Routes() {
		served = append(served, route.Method+" "+route.Path)
	}
	for _, operation := range operations(t) {
		documented = append(documented, placeholder.ReplaceAllString(operation, ":$1"))
	}
	kit.Equal(t, "routes", slices.Sorted(slices.Values(documented)), slices.Sorted(slices.Values(served)))

	var kinds []event.Type
	for _, kind := range kit.Must(described())(t).Components.Schemas["EventType"].Value.Enum {
		kinds = append(kinds, event.Type(kind.(string)))
	}
	kit.Equal(t, "types of event", kinds, event.Types)
}

func TestTheDescriptionIsServedToAnyoneAsAFileAndAsAPage(t *testing.T) {
	t.Parallel()
	guest := kit.Visit(t, newProgram(t).URL)
	served := kit.Must(openapi3.NewLoader().LoadFromData([]byte(guest.Get("/api/v1/openapi.json").Expect(http.StatusOK).Body)))(t)
	kit.Check(t, served.Validate(t.Context()))
	kit.Equal(t, "paths", served.Paths.Len(), kit.Must(described())(t).Paths.Len())

	page := guest.Get("/developers").Expect(http.StatusOK, "<code>lines[].product_id</code>", `list of <a href="#Order">`, "<code>request_body_hash</code>")
	for _, operation := range operations(t) {
		method, path, _ := strings.Cut(operation, " ")
		kit.Contains(t, page.Body, "<b>"+method+"</b> "+path+"<")
	}
}
