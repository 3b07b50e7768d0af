package tree

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v4"
)

// Limits on a document once its aliases are expanded.
const (
	MaxValues = 200_000
	MaxText   = 16 << 20 // bytes, in all values
	maxDepth  = 64
	maxKeys   = 4096 // of one map
)

// Parse reads one YAML document. The node is nil if the text cannot be read at
// all; after lesser mistakes, such as a duplicate key, it is still usable.
func Parse(text string) (*Node, []Mistake) {
	if separators(text) > 2*MaxValues {
		return nil, []Mistake{{Message: fmt.Sprintf("the document is over the limit of %d values", MaxValues)}}
	}
	text = prepare(text)
	loader, err := yaml.NewLoader(strings.NewReader(text))
	if err != nil {
		return nil, []Mistake{{Message: err.Error()}}
	}
	root := &Node{Pos: Pos{1, 1}}
	var c converter
	for {
		var doc yaml.Node
		if err := loader.Load(&doc); errors.Is(err, io.EOF) {
			return root, c.mistakes
		} else if err != nil {
			return nil, []Mistake{syntaxMistake(text, err)}
		}
		switch n := c.convert(&doc, 0); {
		case c.overLimit != nil:
			return nil, []Mistake{*c.overLimit}
		case root.Kind == Null:
			root = n
		case n.Kind != Null:
			return nil, []Mistake{{Pos: n.Pos, Message: "a second YAML document starts here; a file holds one, so remove the --- above"}}
		}
	}
}

type converter struct {
	values, text int
	mistakes     []Mistake
	overLimit    *Mistake
}

func (c *converter) fail(pos Pos, format string, args ...any) {
	c.mistakes = append(c.mistakes, Mistake{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

func (c *converter) convert(y *yaml.Node, depth int) *Node {
	n := &Node{Pos: Pos{y.Line, y.Column}}
	c.values, c.text = c.values+1, c.text+len(y.Value)
	switch {
	case c.overLimit != nil:
	case c.values > MaxValues || c.text > MaxText:
		c.overLimit = &Mistake{Pos: n.Pos, Message: fmt.Sprintf("with its aliases expanded, the document is over the limit of %d values or %d MiB of text", MaxValues, MaxText>>20)}
	case depth > maxDepth:
		c.overLimit = &Mistake{Pos: n.Pos, Message: fmt.Sprintf("values are nested past the limit of %d levels; does an alias contain itself?", maxDepth)}
	case y.Kind == yaml.DocumentNode && len(y.Content) == 1:
		return c.convert(y.Content[0], depth)
	case y.Kind == yaml.AliasNode && y.Alias != nil:
		return c.convert(y.Alias, depth+1)
	case y.Kind == yaml.SequenceNode:
		n.Kind = List
		for _, item := range y.Content {
			n.Items = append(n.Items, c.convert(item, depth+1))
		}
	case y.Kind == yaml.MappingNode:
		n.Kind = Map
		c.convertMap(n, y.Content, depth+1)
	case y.Kind == yaml.ScalarNode && y.ShortTag() != "!!null":
		n.Kind, n.Text = Scalar, reveal.Replace(y.Value)
		n.Quoted = y.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0
	}
	return n
}

func (c *converter) convertMap(n *Node, pairs []*yaml.Node, depth int) {
	seen := map[string]*Node{}
	add := func(key, value *Node) {
		seen[key.Text] = key
		n.Keys, n.Items = append(n.Keys, key), append(n.Items, value)
	}
	var merged []*Node
	for i := 0; i+1 < len(pairs); i += 2 {
		key, value := c.convert(pairs[i], depth), c.convert(pairs[i+1], depth)
		if key.Kind == Null { // a block may well be called null
			key.Kind, key.Text = Scalar, pairs[i].Value
		}
		switch first := seen[key.Text]; {
		case key.Kind != Scalar:
			c.fail(key.Pos, "a key must be a name, not %v", key.Kind)
		case key.Text == "<<" && !key.Quoted && value.Kind == List:
			merged = append(merged, value.Items...)
		case key.Text == "<<" && !key.Quoted:
			merged = append(merged, value)
		case first != nil:
			c.fail(key.Pos, "duplicate key %q, already given on line %d; remove or rename one of them", key.Text, first.Line)
		case value.Kind == Null && splitsNumber(n, key):
			last := n.Items[len(n.Items)-1]
			last.Text += "," + key.Text // so that the whole number is refused, with the reason
		default:
			add(key, value)
		}
	}
	for _, m := range merged {
		if m.Kind != Map {
			c.fail(m.Pos, "<< merges a map, not %v", m.Kind)
		}
		for i, key := range m.Keys {
			if seen[key.Text] == nil {
				add(key, m.Items[i])
			}
		}
	}
	if len(n.Keys) > maxKeys {
		c.overLimit = &Mistake{Pos: n.Pos, Message: fmt.Sprintf("this map is over the limit of %d keys", maxKeys)}
	}
}

// splitsNumber reports whether key is the rest of a number that a comma has
// cut in two, as in {bandwidth: 1,5 MHz}.
func splitsNumber(n, key *Node) bool {
	if len(n.Items) == 0 || key.Text == "" {
		return false
	}
	last := n.Items[len(n.Items)-1]
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	return last.Text != "" && last.Line == key.Line && isDigit(last.Text[len(last.Text)-1]) && isDigit(key.Text[0])
}
