package graph

import (
	"fmt"

	"github.com/zakradar/zakradar/runtime/internal/tree"
)

// Params are the parameters of a block or of the radar section. A value is a
// number in SI units, a string such as "5.8 GHz", a bool, a zak.Waveform, a
// zak.Span, or a slice or map of those.
type Params map[string]any

// Builder puts a graph together in Go, with the same checks as a file gets.
type Builder struct {
	radar       Params
	blocks      []builtBlock
	connections []string
}

type builtBlock struct {
	name, typ string
	params    Params
}

// NewBuilder returns an empty Builder.
func NewBuilder() *Builder { return &Builder{} }

// Radar sets the radar section.
func (b *Builder) Radar(p Params) *Builder {
	b.radar = p
	return b
}

// Add adds a block of the named type.
func (b *Builder) Add(name, typ string, p Params) *Builder {
	b.blocks = append(b.blocks, builtBlock{name, typ, p})
	return b
}

// Connect adds chains of connections, such as "tx -> world -> image".
func (b *Builder) Connect(chains ...string) *Builder {
	b.connections = append(b.connections, chains...)
	return b
}

// Build checks the graph. Any error is a [Problems].
func (b *Builder) Build(opts Options) (*Graph, error) {
	l := &loader{Options: opts, literal: true}
	node := func(path string, value any) *tree.Node {
		n, err := tree.Of(value)
		if err != nil {
			l.fail(tree.Pos{}, path, "%v", err)
			return &tree.Node{Kind: tree.Map}
		}
		return n
	}
	root, blocks := &tree.Node{Kind: tree.Map}, &tree.Node{Kind: tree.Map}
	for _, blk := range b.blocks {
		if blocks.Get(blk.name) != nil {
			l.problems = append(l.problems, Problem{Message: fmt.Sprintf("two blocks are named %q; rename one", blk.name)})
		}
		n := node(blk.name, blk.params)
		n.Put("type", node(blk.name, blk.typ))
		blocks.Put(blk.name, n)
	}
	root.Put("radar", node("radar", b.radar))
	root.Put("blocks", blocks)
	root.Put("connections", node("connections", b.connections))
	return l.load(root)
}
