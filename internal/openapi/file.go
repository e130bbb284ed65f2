package openapi

import (
	"slices"

	"go.yaml.in/yaml/v3"
)

type file struct {
	Info       struct{ Description string }
	Tags       []struct{ Name, Description string }
	Paths      ordered[ordered[operation]]
	Components struct {
		Parameters map[string]parameter
		Schemas    ordered[schema]
	}
}

type operation struct {
	ID                   string `yaml:"operationId"`
	Tags                 []string
	Summary, Description string
	Parameters           []parameter
	Body                 message `yaml:"requestBody"`
	Responses            ordered[message]
}

type parameter struct {
	Ref                   string `yaml:"$ref"`
	Name, In, Description string
	Schema                schema
}

type message struct {
	Content ordered[struct{ Schema schema }]
}

func (m message) schema() schema {
	if len(m.Content) == 0 {
		return schema{}
	}
	return m.Content[0].value.Schema
}

type schema struct {
	Ref                       string `yaml:"$ref"`
	Type, Format, Description string
	Nullable                  bool
	Enum, Required            []string
	Items                     *schema
	Properties                ordered[schema]
}

// ordered is a mapping that keeps its order.
type ordered[T any] []entry[T]

type entry[T any] struct {
	key   string
	value T
}

func (o *ordered[T]) UnmarshalYAML(node *yaml.Node) error {
	for pair := range slices.Chunk(node.Content, 2) {
		next := entry[T]{key: pair[0].Value}
		if err := pair[len(pair)-1].Decode(&next.value); err != nil {
			return err
		}
		*o = append(*o, next)
	}
	return nil
}

func (o ordered[T]) find(key string) (value T, found bool) {
	if i := slices.IndexFunc(o, func(e entry[T]) bool { return e.key == key }); i >= 0 {
		return o[i].value, true
	}
	return value, false
}
