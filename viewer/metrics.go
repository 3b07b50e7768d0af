package viewer

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/runtime/block"
)

// An exposition is a page of Prometheus's text format. It is written here
// because the client library does work at the start of every program that links it.
type exposition struct {
	strings.Builder
	name string
}

// family starts a metric, whose samples follow.
func (e *exposition) family(name, kind, help string) {
	e.name = "zakradar_" + name
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", e.name, help, kind)
}

// sample adds a value with labels, which are names and values in turn.
func (e *exposition) sample(value float64, labels ...string) {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+escape.Replace(strings.ToValidUTF8(pair[1], "\uFFFD"))+`"`)
	}
	if e.WriteString(e.name); len(pairs) > 0 {
		e.WriteString("{" + strings.Join(pairs, ",") + "}")
	}
	fmt.Fprintf(e, " %v\n", value)
}

func (s *server) getMetrics(w http.ResponseWriter, _ *http.Request) {
	var e exposition
	status := s.graph.Status()
	e.family("elapsed_seconds", "gauge", "Time since the flowgraph started.")
	e.sample(status.Elapsed.Seconds())
	e.blocks(status.Blocks)
	e.ports(status.Blocks)
	e.radar(s.screen.picture(""))
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	fmt.Fprint(w, e.String())
}

func (e *exposition) blocks(blocks []block.Info) {
	e.family("block_busy_seconds_total", "counter", "Time that a block has spent working.")
	for _, b := range blocks {
		e.sample(b.Busy.Seconds(), "block", b.Name, "type", b.Type)
	}
	e.family("block_dropped_periods_total", "counter", "Periods that a block found damaged or missing.")
	for _, b := range blocks {
		e.sample(float64(b.Dropped), "block", b.Name, "type", b.Type)
	}
	e.family("block_events_total", "counter", "What a block has counted, such as clipped samples.")
	for _, b := range blocks {
		for _, event := range slices.Sorted(maps.Keys(b.Counters)) {
			e.sample(float64(b.Counters[event]), "block", b.Name, "type", b.Type, "event", event)
		}
	}
}

func (e *exposition) ports(blocks []block.Info) {
	each := func(count func(block.Traffic) int64) {
		for _, b := range blocks {
			for i, p := range slices.Concat(b.Inputs, b.Outputs) {
				direction := "in"
				if i >= len(b.Inputs) {
					direction = "out"
				}
				e.sample(float64(count(p)), "block", b.Name, "port", p.Port, "direction", direction, "kind", string(p.Kind))
			}
		}
	}
	e.family("port_items_total", "counter", "Samples, frames or messages that have passed a port.")
	each(func(p block.Traffic) int64 { return p.Items })
	e.family("port_gaps_total", "counter", "Gaps in a port's stream.")
	each(func(p block.Traffic) int64 { return p.Gaps })
	e.family("port_lost_items_total", "counter", "Items lost in the gaps whose length is known.")
	each(func(p block.Traffic) int64 { return p.Lost })
}

func (e *exposition) radar(p *picture) {
	e.family("detections", "gauge", "Detections in the latest frame.")
	e.sample(float64(len(p.detections.List)))
	e.family("tracks", "gauge", "Tracks in the latest frame.")
	e.sample(float64(len(p.tracks)))
	e.family("noise_power", "gauge", "The detector's noise power in an image cell, linear; 0 without a detector.")
	e.sample(p.detections.Noise)
}
