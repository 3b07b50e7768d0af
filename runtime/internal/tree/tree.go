// Package tree holds a YAML document as plain nodes that know their line and
// column, with aliases and merge keys already expanded.
package tree

import "slices"

// Kind is the kind of a node.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

func (k Kind) String() string { return [...]string{"nothing", "a single value", "a list", "a map"}[k] }

// Pos is a place in a file, counted from 1. It is zero for what came from Go.
type Pos struct{ Line, Column int }

// Node is one value.
type Node struct {
	Pos
	Kind Kind
	// Text is a scalar as written, and Quoted tells whether it was in quotes.
	Text   string
	Quoted bool
	// Items are the elements of a list or the values of a map.
	Items []*Node
	// Keys are a map's keys, one for each item.
	Keys []*Node
}

// Mistake is something wrong at one place.
type Mistake struct {
	Pos
	// Path names the value, as in "world.targets[0].range". It may be empty.
	Path    string
	Message string
}

func (m Mistake) Error() string {
	if m.Path == "" {
		return m.Message
	}
	return m.Path + ": " + m.Message
}

// Get returns a map's value for key, or nil. The node may be nil.
func (n *Node) Get(key string) *Node {
	if i := n.index(key); i >= 0 {
		return n.Items[i]
	}
	return nil
}

// Without returns a copy of a map that lacks some keys.
func (n *Node) Without(keys ...string) *Node {
	rest := &Node{Pos: n.Pos, Kind: Map}
	for i, key := range n.Keys {
		if !slices.Contains(keys, key.Text) {
			rest.Keys, rest.Items = append(rest.Keys, key), append(rest.Items, n.Items[i])
		}
	}
	return rest
}

// Put sets a map's value for key.
func (n *Node) Put(key string, value *Node) {
	if i := n.index(key); i >= 0 {
		n.Items[i] = value
		return
	}
	n.Keys, n.Items = append(n.Keys, &Node{Pos: value.Pos, Kind: Scalar, Text: key}), append(n.Items, value)
}

// At returns a deep copy of n in which every node is at pos.
func (n *Node) At(pos Pos) *Node {
	c := &Node{Pos: pos, Kind: n.Kind, Text: n.Text, Quoted: n.Quoted}
	for _, key := range n.Keys {
		c.Keys = append(c.Keys, key.At(pos))
	}
	for _, item := range n.Items {
		c.Items = append(c.Items, item.At(pos))
	}
	return c
}

// Size returns the number of values in n, itself included, and the bytes of their text.
func (n *Node) Size() (values, text int) {
	values, text = 1, len(n.Text)
	for _, item := range slices.Concat(n.Keys, n.Items) {
		v, t := item.Size()
		values, text = values+v, text+t
	}
	return values, text
}

// Empty reports whether n is absent or null.
func (n *Node) Empty() bool { return n == nil || n.Kind == Null }

func (n *Node) index(key string) int {
	if n == nil {
		return -1
	}
	return slices.IndexFunc(n.Keys, func(k *Node) bool { return k.Text == key })
}
