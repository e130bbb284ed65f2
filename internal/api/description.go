package api

import (
	_ "embed" // for the description
	"encoding/json"
	"net/http"
	"sync"

	"github.com/labstack/echo/v4"
	"go.yaml.in/yaml/v3"

	"github.com/stalltab/stalltab/internal/openapi"
)

//go:embed openapi.yaml
var description []byte

var descriptionAsJSON = sync.OnceValues(func() ([]byte, error) {
	var document map[string]any
	if err := yaml.Unmarshal(description, &document); err != nil {
		return nil, err
	}
	return json.MarshalIndent(document, "", "  ")
})

// serveDescription needs no key, and lets any site's tools read it.
func serveDescription(c echo.Context) error {
	document, err := descriptionAsJSON()
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderAccessControlAllowOrigin, "*")
	return c.JSONBlob(http.StatusOK, document)
}

// ReadReference returns the description as the reference page shows it.
var ReadReference = sync.OnceValues(func() (*openapi.Reference, error) { return openapi.Read(description) })
