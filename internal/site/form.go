package site

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
)

// form is one of a page's forms. Only the one that was sent has typed values and a failure.
type form struct {
	Action  string
	typed   url.Values
	failure *fault.Error
}

// Form returns the form that posts to the address made of these parts.
func (f *frame) Form(parts ...any) form {
	action := fmt.Sprint(parts...)
	if f.Failure == nil || f.path != action {
		return form{Action: action}
	}
	return form{Action: action, typed: f.input, failure: f.Failure}
}

// Sent returns a form that holds whatever the request gave, wherever it was sent.
func (f *frame) Sent() form { return form{typed: f.input, failure: f.Failure} }

// Failed reports whether this form was just refused.
func (f form) Failed() bool { return f.failure != nil }

// Key tells this submission from others. After a failure of ours the first try
// may have gone through, so the second keeps its key.
func (f form) Key() once.Key {
	if sent := once.Key(f.typed.Get("key")); f.Failed() && f.failure.Code == fault.Internal && sent.Check() == nil {
		return sent
	}
	return once.NewKey()
}

// field is one control with its label. The partial "field" draws it.
type field struct {
	// Kind is an input's type, or "decimal", "textarea", "select" or "radio".
	// A "secret" shows as it is typed and, like a password, is never sent back.
	Kind, ID, Name, Label, Value string
	Hint, Error, Autocomplete    string
	Optional                     bool
	Options                      []option
}

type option struct{ Value, Label string }

// Field describes a control that starts out with a value.
func (f form) Field(kind, name, label string, initial any) field {
	control := field{Kind: kind, Name: name, Label: label, Value: fmt.Sprint(initial)}
	control.ID = strings.TrimPrefix(strings.ReplaceAll(f.Action, "/", "-")+"-"+name, "-")
	if initial == true {
		control.Value = "1"
	}
	// A box that was not ticked is missing from what a browser sends.
	if wasSent := f.typed.Has(name) || kind == "checkbox" && len(f.typed) > 0; wasSent && kind != "password" && kind != "secret" {
		control.Value = f.typed.Get(name)
	}
	// The services name a line by its bare id.
	if f.Failed() && (f.failure.Field == name || linePrefix+f.failure.Field == name) {
		control.Error = f.failure.Message
	}
	return control
}

// Quantity describes the control for one line's quantity.
func (f form) Quantity(line order.Line, initial any) field {
	return asOptional(f.Field("decimal", linePrefix+string(line.ID), line.Name, initial))
}

// Shown describes the hidden field that remembers what a line's quantity started out as.
func (f form) Shown(line order.Line) field {
	return f.Field("hidden", shownPrefix+string(line.ID), "", packedText(line))
}

// packedText is what was packed, or empty: a field never suggests a weight.
func packedText(line order.Line) string {
	if !line.Packed.Valid {
		return ""
	}
	return line.Packed.V.String()
}

// NewPassword describes the control for choosing a password.
func (f form) NewPassword(label string) field {
	control := f.Field("password", "password", label, "")
	control.Autocomplete, control.Hint = "new-password", fmt.Sprintf("At least %d characters.", account.MinPasswordChars)
	return control
}

func withHint(hint string, f field) field {
	f.Hint = hint
	return f
}

func asOptional(f field) field {
	f.Optional = true
	return f
}

func withAutocomplete(token string, f field) field {
	f.Autocomplete = token
	return f
}

func withOptions(options []option, f field) field {
	f.Options = options
	return f
}

// optionsOf reads values and labels in turn.
func optionsOf(pairs ...string) (options []option) {
	for pair := range slices.Chunk(pairs, 2) {
		options = append(options, option{pair[0], pair[len(pair)-1]})
	}
	return options
}

// listOptions makes an option of each item.
func listOptions[T any](items []T, describe func(T) option) []option {
	options := make([]option, len(items))
	for i, item := range items {
		options[i] = describe(item)
	}
	return options
}
