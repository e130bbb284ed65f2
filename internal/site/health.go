package site

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
)

const readinessTimeout = 3 * time.Second

type health struct {
	Status string `json:"status"`
}

func showHealth(v *visit) error { return v.c.JSON(http.StatusOK, health{"ok"}) }

func showReadiness(v *visit) error {
	ctx, cancel := context.WithTimeout(v.ctx, readinessTimeout)
	defer cancel()
	if err := v.Ready(ctx); err != nil {
		return errors.Join(fault.New(fault.Unavailable, "The database or Redis does not answer."), err)
	}
	return showHealth(v)
}
