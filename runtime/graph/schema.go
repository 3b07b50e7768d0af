package graph

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/params"
)

// schema is the part of JSON Schema that flowgraphs need.
type schema struct {
	Dialect     string `json:"$schema,omitempty"`
	Ref         string `json:"$ref,omitempty"`
	Title       string `json:"title,omitempty"`
	Description string `json:"description,omitempty"`
	Type        any    `json:"type,omitempty"` // a name or a list of names
	Default     any    `json:"default,omitempty"`

	Const            any      `json:"const,omitempty"`
	Enum             []string `json:"enum,omitempty"`
	Pattern          string   `json:"pattern,omitempty"`
	Minimum          *float64 `json:"minimum,omitempty"`
	Maximum          *float64 `json:"maximum,omitempty"`
	ExclusiveMinimum *float64 `json:"exclusiveMinimum,omitempty"`
	ExclusiveMaximum *float64 `json:"exclusiveMaximum,omitempty"`

	Items    *schema `json:"items,omitempty"`
	MinItems int     `json:"minItems,omitempty"`
	MaxItems int     `json:"maxItems,omitempty"`

	Properties map[string]*schema `json:"properties,omitempty"`
	Patterned  map[string]*schema `json:"patternProperties,omitempty"`
	Additional any                `json:"additionalProperties,omitempty"` // false or a schema
	Required   []string           `json:"required,omitempty"`

	AnyOf       []*schema          `json:"anyOf,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

// Schema returns a JSON Schema (draft 7) for flowgraphs made of the given
// blocks, for editors to complete and check them. It cannot see units,
// connections or descriptions, so [Load] finds more.
func Schema(specs []block.Spec) ([]byte, error) {
	definitions := map[string]*schema{
		"reference": {Type: "string", Pattern: `\$\{.*\}`, Description: "A reference to vars."},
	}
	anyBlock := &schema{Type: "object", Required: []string{"type"}, Properties: map[string]*schema{}}
	var names []string
	for _, s := range specs {
		names = append(names, s.Name)
		isType := &schema{Const: s.Name}
		d := objectSchema(slices.Concat(s.Params, commonParams))
		d.Description, d.Properties["type"] = s.Doc, isType
		definitions["block."+s.Name] = d
		anyBlock.AllOf = append(anyBlock.AllOf, &schema{
			If:   &schema{Required: []string{"type"}, Properties: map[string]*schema{"type": isType}},
			Then: &schema{Ref: "#/definitions/block." + s.Name},
		})
	}
	anyBlock.Properties["type"] = orReference(&schema{Enum: names})

	return json.MarshalIndent(&schema{
		Dialect: "http://json-schema.org/draft-07/schema#",
		Title:   "zakradar flowgraph",
		Type:    "object",
		Properties: map[string]*schema{
			"version":     {Const: formatVersion},
			"description": {Type: "string"},
			"vars":        {Type: "object", Description: "Values for ${name}, which flowrun's --set overrides."},
			"radar":       objectSchema(radarParams),
			"plugins":     {Type: "array", Items: &schema{AnyOf: []*schema{{Type: "string"}, objectSchema(pluginParams)}}},
			"blocks":      {Type: "object", Additional: anyBlock},
			"connections": {Type: "array", Items: &schema{Type: "string", Pattern: arrow.String()}},
		},
		Patterned:   map[string]*schema{"^x-": {}},
		Additional:  false,
		Required:    []string{"blocks"},
		Definitions: definitions,
	}, "", "  ")
}

func orReference(forms ...*schema) *schema {
	return &schema{AnyOf: append(forms, &schema{Ref: "#/definitions/reference"})}
}

func objectSchema(fields []block.Param) *schema {
	s := &schema{Type: "object", Properties: map[string]*schema{}, Additional: false}
	for _, p := range fields {
		field := paramSchema(p)
		field.Description = p.Doc
		if p.Type != block.TypeComplex { // JSON has no form for one
			field.Default = params.Default(p)
		}
		s.Properties[p.Name] = field
		if p.Required {
			s.Required = append(s.Required, p.Name)
		}
	}
	return s
}

func paramSchema(p block.Param) *schema {
	switch p.Type {
	case block.TypeBool:
		return orReference(&schema{Type: "boolean"}, &schema{Enum: []string{"yes", "no", "on", "off"}})
	case block.TypeInt, block.TypeFloat:
		return numberSchema(p)
	case block.TypeComplex:
		return &schema{Type: []string{"number", "string", "array"}, Items: &schema{Type: []string{"number", "string"}}, MinItems: 2, MaxItems: 2}
	case block.TypeString:
		if len(p.Choices) > 0 {
			return orReference(&schema{Enum: p.Choices})
		}
		return &schema{Type: []string{"string", "number", "boolean"}}
	case block.TypeList:
		return orReference(&schema{Type: "array", Items: paramSchema(*p.Elem), MinItems: p.Len, MaxItems: p.Len})
	case block.TypeObject:
		return orReference(objectSchema(p.Fields))
	}
	return &schema{}
}

func numberSchema(p block.Param) *schema {
	s := &schema{Type: "number"}
	if p.Type == block.TypeInt {
		s.Type = "integer"
	}
	r, _ := params.ParseInterval(p.Range) // Load reports a malformed one
	bound := func(v float64, open bool) (inclusive, exclusive *float64) {
		switch {
		case math.IsInf(v, 0):
			return nil, nil
		case open:
			return nil, &v
		}
		return &v, nil
	}
	s.Minimum, s.ExclusiveMinimum = bound(r.Min, r.OpenMin)
	s.Maximum, s.ExclusiveMaximum = bound(r.Max, r.OpenMax)

	// YAML 1.1 readers take 1e-6 for text, so even a plain number may be a string.
	written := `^[-+]?[0-9._]+([eE][-+]?[0-9]+)?$`
	if p.Unit != "" {
		written = `^[-+−]?[0-9.]`
	}
	return orReference(s, &schema{Type: "string", Pattern: written})
}
