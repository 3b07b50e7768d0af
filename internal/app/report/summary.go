package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/runtime/block"
)

// totals are the figures of a whole graph.
type totals struct {
	frames, samples, dropped int64
	seconds                  float64 // of signal
	fraction                 float64 // of the expected length, or 0 if unknown
	slowest                  block.Info
}

// total takes each figure from the block that saw most, since a frame or a
// drop is seen again by every block downstream.
func total(s block.Status) totals {
	var t totals
	var periods, reports int64
	for _, b := range s.Blocks {
		t.dropped = max(t.dropped, b.Dropped)
		if b.Busy >= t.slowest.Busy {
			t.slowest = b
		}
		for _, p := range b.Inputs {
			if p.Desc.Length > 0 {
				t.fraction = max(t.fraction, min(1, float64(p.Items)/float64(p.Desc.Length)))
			}
			switch p.Kind {
			case block.KindSamples:
				if p.Items > t.samples {
					t.samples, t.seconds = p.Items, float64(p.Items)/p.Desc.SampleRate
				}
				if period := int64(p.Desc.Period()); period > 0 {
					periods = p.Items / period // the last block has seen only what counted
				}
			case block.KindImages:
				t.frames = max(t.frames, p.Items)
			case block.KindDetections, block.KindTracks:
				reports = max(reports, p.Items)
			}
		}
	}
	t.frames = cmp.Or(t.frames, reports, periods)
	return t
}

func (t totals) rate(s block.Status) string {
	return units.Format(float64(t.samples)/max(s.Elapsed.Seconds(), 1e-9), "S/s")
}

// Summary returns the closing lines of a run: frames, rate, drops and the
// slowest block, then whatever blocks lost or counted.
func Summary(s block.Status) string {
	t := total(s)
	pace := t.rate(s)
	if times := t.seconds / s.Elapsed.Seconds(); times > 0 && times < 1e6 {
		pace += fmt.Sprintf(", %.3g× real time", times)
	}
	lines := []string{fmt.Sprintf("%s, %s in %s (%s), %d dropped; slowest block: %s (%s); kernels: %s",
		units.Count(t.frames, "frame"), units.Count(t.samples, "sample"), units.Format(s.Elapsed.Seconds(), "s"), pace, t.dropped,
		t.slowest.Name, busy(load(s, t.slowest)), simd.Path())}
	for _, b := range s.Blocks {
		if notes := notes(b); len(notes) > 0 {
			lines = append(lines, "  "+b.Name+": "+strings.Join(notes, "; "))
		}
	}
	return strings.Join(lines, "\n")
}

// busy words a load. A block with workers, or with a copy for each channel, can keep several busy.
func busy(percent float64) string {
	if percent > 100.5 {
		return fmt.Sprintf("%.1f workers busy", percent/100)
	}
	return fmt.Sprintf("%.0f %% busy", percent)
}

func load(s block.Status, b block.Info) float64 {
	return 100 * b.Busy.Seconds() / max(s.Elapsed.Seconds(), 1e-9)
}

func notes(b block.Info) []string {
	var notes []string
	fed := slices.ContainsFunc(b.Inputs, func(p block.Traffic) bool { return p.Kind != block.KindMessages })
	for _, p := range b.Outputs {
		switch {
		case fed || p.Gaps == 0: // only a source's gaps are news
		case p.Lost == 0:
			notes = append(notes, units.Count(p.Gaps, "gap")+" of unknown length")
		default:
			notes = append(notes, fmt.Sprintf("%d %s lost in %s", p.Lost, p.Kind, units.Count(p.Gaps, "gap")))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(b.Counters)) {
		if n := b.Counters[name]; n != 0 {
			notes = append(notes, fmt.Sprintf("%s: %d", name, n))
		}
	}
	return notes
}

// Table returns a row of figures for each block.
func Table(s block.Status) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "block\ttype\tin\tout\tbusy\tdropped")
	first := func(ports []block.Traffic) string {
		if len(ports) == 0 {
			return "-"
		}
		return fmt.Sprint(ports[0].Items)
	}
	for _, b := range s.Blocks {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%.1f %%\t%d\n", b.Name, b.Type, first(b.Inputs), first(b.Outputs), load(s, b), b.Dropped)
	}
	_ = w.Flush() // a strings.Builder cannot fail
	return strings.TrimRight(text.String(), "\n")
}
