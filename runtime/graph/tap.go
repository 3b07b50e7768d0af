package graph

import (
	"fmt"
	"slices"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/internal/plan"
)

// Tap returns a copy of g in which sink also reads an output that already has
// a reader. So a program can take the results of any flowgraph as values: see
// [block.Sink]. The sink has one input and no outputs, and gets no parameters.
// It goes by its type's name.
func (g *Graph) Tap(name, port string, sink block.Spec) (*Graph, error) {
	p, err := plan.Of(g).Fresh()
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(p.Edges, func(e plan.Edge) bool {
		from := p.Nodes[e.From]
		return from.Name == name && from.Spec.Outputs[e.FromPort].Name == port && !from.Idle
	})
	if i < 0 {
		return nil, fmt.Errorf("cannot tap %s.%s: no running block reads such an output", name, port)
	}
	edge := plan.Edge{From: p.Edges[i].From, FromPort: p.Edges[i].FromPort, To: len(p.Nodes)}
	from := p.Nodes[edge.From]
	stream := &host.Stream{Kind: from.Spec.Outputs[edge.FromPort].Kind, Desc: from.Output(edge.FromPort)}
	if len(sink.Inputs) != 1 || len(sink.Outputs) > 0 || sink.Inputs[0].Kind != stream.Kind && sink.Inputs[0].Kind != block.KindAny {
		return nil, fmt.Errorf("cannot tap %s.%s: %s is not a sink of %s", name, port, sink.Name, stream.Kind)
	}
	if slices.ContainsFunc(p.Nodes, func(n plan.Node) bool { return n.Name == sink.Name }) {
		return nil, fmt.Errorf("cannot tap %s.%s: a block is already named %q", name, port, sink.Name)
	}
	node, err := host.New(host.Config{Name: sink.Name, Spec: sink, Radar: from.Radar, Inputs: []*host.Stream{stream}, Dir: from.Dir})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", sink.Name, err)
	}
	tapped := &plan.Plan{Nodes: append(slices.Clip(p.Nodes), plan.Node{Node: node}), Edges: append(slices.Clip(p.Edges), edge)}
	return &Graph{holder: plan.Hold(tapped), warnings: g.warnings}, nil
}
