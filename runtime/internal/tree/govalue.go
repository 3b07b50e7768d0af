package tree

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/zakradar/zakradar/zak"
)

// Of returns the node that a Go value would be in a flowgraph. Structs go by
// their JSON form.
func Of(value any) (*Node, error) { return of(reflect.ValueOf(value), 0) }

func of(v reflect.Value, depth int) (*Node, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("values are nested past the limit of %d levels", maxDepth)
	}
	switch v.Kind() {
	case reflect.Invalid:
		return &Node{}, nil
	case reflect.Pointer, reflect.Interface:
		return of(v.Elem(), depth)
	case reflect.String:
		return &Node{Kind: Scalar, Text: v.String(), Quoted: v.Type() != reflect.TypeFor[json.Number]()}, nil
	case reflect.Complex64, reflect.Complex128:
		return &Node{Kind: Scalar, Text: strconv.FormatComplex(v.Complex(), 'g', -1, v.Type().Bits())}, nil
	case reflect.Slice, reflect.Array:
		n := &Node{Kind: List}
		for i := range v.Len() {
			item, err := of(v.Index(i), depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
		return n, nil
	case reflect.Map:
		return ofMap(v, depth)
	case reflect.Struct:
		return ofStruct(v.Interface(), depth)
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return nil, fmt.Errorf("a %v cannot be a setting", v.Type())
	}
	return &Node{Kind: Scalar, Text: fmt.Sprint(v.Interface())}, nil
}

func ofMap(v reflect.Value, depth int) (*Node, error) {
	n := &Node{Kind: Map}
	keys := v.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	for _, key := range keys {
		item, err := of(v.MapIndex(key), depth+1)
		if err != nil {
			return nil, err
		}
		n.Keys, n.Items = append(n.Keys, &Node{Kind: Scalar, Text: fmt.Sprint(key)}), append(n.Items, item)
	}
	return n, nil
}

func ofStruct(value any, depth int) (*Node, error) {
	if span, ok := value.(zak.Span); ok {
		return Of([]int{span.Min, span.Max})
	}
	text, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	decoder.UseNumber()
	var plain any
	if err := decoder.Decode(&plain); err != nil {
		return nil, err
	}
	return of(reflect.ValueOf(plain), depth)
}

// Value returns n with no declared type to go by: nil, bool, int64, float64,
// string, or []any or map[string]any of those.
func (n *Node) Value() any {
	switch n.Kind {
	case Null:
		return nil
	case List:
		list := make([]any, len(n.Items))
		for i, item := range n.Items {
			list[i] = item.Value()
		}
		return list
	case Map:
		m := make(map[string]any, len(n.Items))
		for i, key := range n.Keys {
			m[key.Text] = n.Items[i].Value()
		}
		return m
	}
	if n.Quoted {
		return n.Text
	}
	if i, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
		return i
	}
	if f, err := strconv.ParseFloat(n.Text, 64); err == nil && strings.ContainsAny(n.Text, "0123456789") {
		return f
	}
	if lower := strings.ToLower(n.Text); lower == "true" || lower == "false" {
		return lower == "true"
	}
	return n.Text
}
