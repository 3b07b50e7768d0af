// Package plan is what package graph hands to package engine.
package plan

import (
	"fmt"
	"sync/atomic"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
)

// Plan is a checked graph.
type Plan struct {
	// Nodes are in the order of the flow, upstream first.
	Nodes []Node
	Edges []Edge
	used  atomic.Bool
}

// Node is a configured block.
type Node struct {
	*host.Node
	// Idle is true if the block only lends its description to an echo_of, and does not run.
	Idle bool
}

// Edge joins an output to an input. Each is an index into Nodes and into that block's ports.
type Edge struct{ From, FromPort, To, ToPort int }

// Fresh returns a plan whose blocks have not run. The first call hands out the
// blocks that were checked, and later ones configure new ones.
func (p *Plan) Fresh() (*Plan, error) {
	if !p.used.Swap(true) {
		return p, nil
	}
	again := &Plan{Edges: p.Edges}
	for _, n := range p.Nodes {
		node, err := host.New(n.Config)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", n.Name, err)
		}
		again.Nodes = append(again.Nodes, Node{node, n.Idle})
	}
	return again, nil
}

// Status returns the state of every block, with no elapsed time.
func (p *Plan) Status() block.Status {
	var s block.Status
	for _, n := range p.Nodes {
		s.Blocks = append(s.Blocks, n.Info())
	}
	for _, e := range p.Edges {
		from, to := p.Nodes[e.From], p.Nodes[e.To]
		out := from.Spec.Outputs[e.FromPort]
		s.Connections = append(s.Connections, block.Connection{
			From: from.Name, FromPort: out.Name, To: to.Name, ToPort: to.Spec.Inputs[e.ToPort].Name, Kind: out.Kind,
		})
	}
	return s
}

// Holder lets a public type carry a Plan without exporting it: embed it under
// an unexported alias.
type Holder struct{ p *Plan }

// Hold wraps p.
func Hold(p *Plan) Holder { return Holder{p} }

func (h Holder) plan() *Plan { return h.p }

// Of returns the Plan in something that embeds a Holder.
func Of(h interface{ plan() *Plan }) *Plan { return h.plan() }
