// Package receiver stores the chain of blocks that a recording's samples went
// through, and checks such a chain before it is replayed.
package receiver

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/runtime/block"
)

// replayable lists the block types that a recording may ask for. They only
// compute: none touches a file or the network, or starts a program.
var replayable = []string{
	"gain", "dac_scaler", "matched_filter", "frame_sync", "periodizer", "gdaft", "lfm", "dzt", "idzt",
	"clutter_filter", "cross_ambiguity", "detector",
}

// MaxSteps is the limit on the length of a stored receiver.
const MaxSteps = 32

// Check returns an error unless the steps are safe to run, whoever wrote them.
func Check(steps []recording.Step) error {
	if len(steps) > MaxSteps {
		return fmt.Errorf("its receiver has %d steps, over the limit of %d", len(steps), MaxSteps)
	}
	for _, s := range steps {
		if !slices.Contains(replayable, s.Type) {
			return fmt.Errorf("its receiver has a step of type %.40q, and only %s are replayed", s.Type, strings.Join(replayable, ", "))
		}
		for _, key := range []string{"type", "isolate", "restart"} {
			if _, ok := s.Params[key]; ok {
				return fmt.Errorf("its receiver sets %s on a step, which a recording may not do", key)
			}
		}
	}
	return nil
}

// Downstream returns the steps from the samples that a sink records to a
// detector, or else to their images. It is empty if no replayable chain leads there.
func Downstream(graph block.Status, sink string) []recording.Step {
	for _, c := range graph.Connections {
		if c.To == sink && c.Kind == block.KindSamples {
			steps, _ := best(graph, c.From, c.FromPort)
			return steps
		}
	}
	return nil
}

// best returns the chain from an output port that gets furthest, and how far that is.
func best(graph block.Status, from, port string) (steps []recording.Step, reach int) {
	for _, c := range graph.Connections {
		i := slices.IndexFunc(graph.Blocks, func(b block.Info) bool { return b.Name == c.To })
		if c.From != from || c.FromPort != port || i < 0 {
			continue
		}
		step, ok := stepOf(graph, graph.Blocks[i])
		if !ok {
			continue
		}
		out := graph.Blocks[i].Outputs[0]
		rest, far := best(graph, c.To, out.Port)
		far = max(far, slices.Index([]block.Kind{block.KindImages, block.KindDetections}, out.Kind)+1)
		if far > reach {
			steps, reach = append([]recording.Step{step}, rest...), far
		}
	}
	return steps, reach
}

// stepOf returns a block as a step, if it can be replayed from one stream alone.
func stepOf(graph block.Status, b block.Info) (recording.Step, bool) {
	feeds := 0
	for _, c := range graph.Connections {
		if c.To == b.Name && c.Kind != block.KindMessages {
			feeds++
		}
	}
	if feeds != 1 || len(b.Outputs) == 0 {
		return recording.Step{}, false
	}
	step := recording.Step{Type: b.Type, Params: map[string]any{}}
	for name, value := range b.Settings {
		if z, ok := value.(complex128); ok { // JSON has no such numbers
			value = strings.Trim(strconv.FormatComplex(z, 'g', -1, 128), "()")
		}
		step.Params[name] = value
	}
	return step, slices.Contains(replayable, b.Type)
}
