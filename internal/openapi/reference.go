// Package openapi reads as much of an OpenAPI 3 file as a reference page shows, in the file's own order.
package openapi

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Reference is a file made ready for a page.
type Reference struct {
	Introduction []Passage
	Sections     []Section
	Objects      []Object
}

// Section is the operations of one tag.
type Section struct {
	Name       string
	About      []Passage
	Operations []Operation
}

// Anchor is the section's id on the page.
func (s Section) Anchor() string { return strings.ReplaceAll(s.Name, " ", "-") }

// Operation is one route.
type Operation struct {
	ID, Method, Path, Summary string
	About                     []Passage
	Query, Body               []Field
	// Status and Answer are those of success.
	Status string
	Answer Field
}

// Object is a named schema.
type Object struct {
	Name   string
	About  []Passage
	Fields []Field
}

// Field is a parameter or a property. Those of a nested object follow it, named like "lines[].id".
type Field struct {
	Name, Type string
	// Object names the schema that has the field's own fields, if one does.
	Object     string
	IsRequired bool
	Values     []string
	About      []Passage
}

// Passage is a paragraph, in which every second part is code.
type Passage []string

// IsCode reports whether the part with this index is code.
func (Passage) IsCode(i int) bool { return i%2 == 1 }

func passages(markdown string) (all []Passage) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(markdown), "\n\n") {
		if paragraph != "" {
			all = append(all, strings.Split(paragraph, "`"))
		}
	}
	return all
}

// Read reads a file in YAML.
func Read(source []byte) (*Reference, error) {
	var f file
	if err := yaml.Unmarshal(source, &f); err != nil {
		return nil, err
	}
	ref := &Reference{Introduction: passages(f.Info.Description)}
	for _, tag := range f.Tags {
		section := Section{Name: tag.Name, About: passages(tag.Description)}
		for _, route := range f.Paths {
			for _, method := range route.value {
				if slices.Contains(method.value.Tags, tag.Name) {
					section.Operations = append(section.Operations, f.operation(method.key, route.key, method.value))
				}
			}
		}
		ref.Sections = append(ref.Sections, section)
	}
	for _, named := range f.Components.Schemas {
		if len(named.value.Properties) > 0 {
			ref.Objects = append(ref.Objects, Object{named.key, passages(named.value.Description), f.fields("", named.value)})
		}
	}
	return ref, nil
}

func (f file) operation(method, route string, o operation) Operation {
	shown := Operation{ID: o.ID, Method: strings.ToUpper(method), Path: route, Summary: o.Summary, About: passages(o.Description)}
	for _, p := range o.Parameters {
		if p.Ref != "" {
			p = f.Components.Parameters[path.Base(p.Ref)]
		}
		if p.Schema.Description = p.Description; p.In == "query" {
			shown.Query = append(shown.Query, f.field(p.Name, p.Schema))
		}
	}
	shown.Body = f.fields("", o.Body.schema())
	shown.Status, shown.Answer = o.Responses[0].key, f.field("", o.Responses[0].value.schema())
	if page, isList := o.Responses[0].value.schema().Properties.find("data"); isList {
		shown.Answer = f.field("", page)
	}
	return shown
}

func (f file) fields(prefix string, of schema) (all []Field) {
	for _, property := range of.Properties {
		field := f.field(prefix+property.key, property.value)
		field.IsRequired = slices.Contains(of.Required, property.key)
		all = append(append(all, field), f.fields(field.Name+".", property.value)...)
		if property.value.Items != nil {
			all = append(all, f.fields(field.Name+"[].", *property.value.Items)...)
		}
	}
	return all
}

func (f file) field(name string, s schema) Field {
	field := Field{Name: name, Type: cmp.Or(s.Format, s.Type), Values: s.Enum}
	switch target, _ := f.Components.Schemas.find(path.Base(s.Ref)); {
	case len(target.Properties) > 0:
		field.Object = path.Base(s.Ref)
	case s.Ref != "":
		return f.field(name, target)
	case s.Items != nil:
		field = f.field(name, *s.Items)
		field.Type = strings.TrimSpace("list of " + field.Type)
	}
	if field.About = passages(s.Description); s.Nullable {
		field.Type += " or null"
	}
	return field
}
