package stripesim

import (
	"fmt"
	"net/http"
)

// apiError is Stripe's error object.
type apiError struct {
	status int
	// stored marks an error raised by the work itself, which a repeat of the key replays. One
	// raised before the work began leaves the key unused.
	stored bool

	Type          string      `json:"type"`
	Code          string      `json:"code,omitempty"`
	DeclineCode   string      `json:"decline_code,omitempty"`
	AdviceCode    string      `json:"advice_code,omitempty"`
	Message       string      `json:"message"`
	Param         string      `json:"param,omitempty"`
	Charge        string      `json:"charge,omitempty"`
	PaymentMethod *methodJSON `json:"payment_method,omitempty"`
	PaymentIntent *intentJSON `json:"payment_intent,omitempty"`
	SetupIntent   *setupJSON  `json:"setup_intent,omitempty"`
}

func (e *apiError) Error() string { return "stripesim: " + e.Message }

func (e *apiError) withCode(code string) *apiError {
	e.Code = code
	return e
}

func refusal(status int, format string, args ...any) *apiError {
	return &apiError{status: status, Type: "invalid_request_error", Message: fmt.Sprintf(format, args...)}
}

func invalid(param, format string, args ...any) *apiError {
	e := refusal(http.StatusBadRequest, format, args...)
	e.Param = param
	return e
}

func missingParam(param string) *apiError {
	return invalid(param, "Missing required param: %s.", param).withCode("parameter_missing")
}

// noSuch is a 404 for the id in the path, and a 400 for an id given in a parameter.
func noSuch(kind, id, param string) *apiError {
	e := invalid(param, "No such %s: '%s'", kind, id).withCode("resource_missing")
	if param == "id" {
		e.status = http.StatusNotFound
	}
	return e
}

// wrongState refuses a well-formed request because of what has happened to its object.
func wrongState(code, format string, args ...any) *apiError {
	e := invalid("", format, args...).withCode(code)
	e.stored = true
	return e
}

func cardError(code, param, message string) *apiError {
	return &apiError{status: http.StatusPaymentRequired, Type: "card_error", Code: code, Param: param, Message: message}
}

func serverError(stored bool) *apiError {
	return &apiError{
		status: http.StatusInternalServerError, stored: stored,
		Type: "api_error", Message: "An unknown error occurred.",
	}
}

func keyInUse() *apiError {
	return refusal(http.StatusConflict, "Another request with this idempotency key is still in progress.").
		withCode("idempotency_key_in_use")
}

func tooManyRequests() *apiError {
	return refusal(http.StatusTooManyRequests, "Too many requests. Slow down and try again.").withCode("rate_limit")
}
