// Package demo sets what the demo flowgraph finds beside its scene's truth.
package demo

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/graph"
)

// Score collects the detections and the truth of one run.
type Score struct {
	found, truth side
}

// A side is what one sink got, by frame.
type side map[int64][]block.Detection

// Attach turns the flowgraph's blocks "found" and "truth" into sinks that feed
// the returned Score. Read it once the run has ended.
func Attach(opts *graph.Options) *Score {
	s := &Score{found: side{}, truth: side{}}
	for name, into := range map[string]side{"found": s.found, "truth": s.truth} {
		opts.Set[name+".type"] = "demo_" + name
		opts.Blocks = append(opts.Blocks, block.Sink("demo_"+name, "", func(_ block.Description, c block.Chunk[block.Detections]) error {
			for _, d := range c.Items {
				into[d.Frame.Index] = slices.Clone(d.List)
			}
			return nil
		}))
	}
	return s
}

// Table returns the last frame's detections, each beside the true target
// within a bin of it, and a line on the whole run.
func (s *Score) Table() string {
	last, frames, hits, targets := int64(-1), 0, 0, 0
	for frame, found := range s.found {
		if truth, ok := s.truth[frame]; ok {
			last, frames, targets = max(last, frame), frames+1, targets+len(truth)
			for _, t := range truth {
				if nearest(found, t) >= 0 {
					hits++
				}
			}
		}
	}
	if last < 0 {
		return "No frame was imaged.\n"
	}

	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(&text, "Targets in frame %d of a simulated scene, as measured and in truth:\n\n", last)
	fmt.Fprintln(w, "\trange (m)\ttruth\tvelocity (m/s)\ttruth\tSNR (dB)\ttruth\t")
	left := slices.Clone(s.found[last])
	for i, t := range s.truth[last] {
		var match *block.Detection
		if j := nearest(left, t); j >= 0 {
			match = new(left[j])
			left = slices.Delete(left, j, j+1)
		}
		row(w, fmt.Sprint("target ", i+1), match, &t)
	}
	for _, d := range left {
		label := "false alarm"
		if apart(d, block.Detection{}) < 1 {
			label = "leakage"
		}
		row(w, label, &d, nil)
	}
	_ = w.Flush() // a strings.Builder cannot fail
	fmt.Fprintf(&text, "\nOver %d frames, %d of %d echoes were found.\n", frames, hits, targets)
	return text.String()
}

func row(w *tabwriter.Writer, label string, found, truth *block.Detection) {
	cells := func(d *block.Detection) [3]string {
		if d == nil {
			return [3]string{"-", "-", "-"}
		}
		return [3]string{units.Fixed(d.Range, 1), units.Fixed(d.Velocity, 2), units.Fixed(d.SNR, 1)}
	}
	f, t := cells(found), cells(truth)
	fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t\n", label, f[0], t[0], f[1], t[1], f[2], t[2])
}

// nearest returns the index of the detection closest to t and within a bin of it, or −1.
func nearest(list []block.Detection, t block.Detection) int {
	best, least := -1, 1.0
	for i, d := range list {
		if bins := apart(d, t); bins < least {
			best, least = i, bins
		}
	}
	return best
}

func apart(a, b block.Detection) float64 {
	return math.Hypot(a.DelayBin-b.DelayBin, a.DopplerBin-b.DopplerBin)
}
