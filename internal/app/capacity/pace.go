package capacity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"runtime"
	"strings"
	"time"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/internal/app/chain"
	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/receiver"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

const (
	// window is how long the steady rate is watched for, and patience how long a measurement may take in all.
	window   = 250 * time.Millisecond
	patience = 6 * time.Second
	// longestPeriod is the most samples, of all channels, that can be made and imaged a few times within that.
	longestPeriod = 1 << 24
	// headroom is the pace above which a receiver is said to keep up. Targets, sinks and the radio's driver need time too.
	headroom = 1.3
)

// ErrNoReceiver says that a flowgraph has nothing whose pace could be measured.
var ErrNoReceiver = errors.New("no row of built-in blocks leads from samples of a known rate to images")

// Pace is how fast this machine runs a receiver.
type Pace struct {
	// Times is its rate over that of the samples. If Bound is true it gave too few results to tell more than that it is slower still.
	Times float64
	Bound bool
	// SampleRate is in Hz, and First and Last are the types of its first and last blocks.
	SampleRate  float64
	First, Last string
}

func (p Pace) String() string {
	verdict, about := "will not keep up", "about"
	switch {
	case p.Bound:
		about = "less than"
	case p.Times >= headroom:
		verdict = "will keep up"
	case p.Times >= 1:
		verdict = "will barely keep up"
	}
	digits := 2
	for limit := 99.5; p.Times >= limit; limit *= 10 {
		digits++
	}
	return fmt.Sprintf("%s with %s: %s %.*g× real time from %s to %s, on %s",
		verdict, units.Format(p.SampleRate, "S/s"), about, digits, p.Times, p.First, p.Last, units.Count(runtime.GOMAXPROCS(0), "core"))
}

// MeasurePace runs a copy of a flowgraph's receiver for a moment, on leakage and noise that are held in
// memory. The receiver is the row of blocks that a recording would replay, so nothing outside is touched.
func MeasurePace(ctx context.Context, flowgraph block.Status) (Pace, error) {
	d, steps := receiverOf(flowgraph)
	if len(steps) == 0 {
		return Pace{}, ErrNoReceiver
	}
	if d.Period()*max(1, d.Channels) > longestPeriod {
		return Pace{}, errors.New("the period is too long for a brief measurement; a run's last line gives its rate")
	}
	ctx, stop := context.WithTimeout(ctx, patience)
	defer stop()
	source, err := loopSource(d)
	if err != nil {
		return Pace{}, err
	}
	w := &watch{done: stop}
	sink := block.Sink("results", "", func(_ block.Description, c block.Chunk[block.Image]) error {
		return w.see(c.Items[len(c.Items)-1].Frame)
	})
	if steps.Find(chain.Detector) >= 0 {
		sink = block.Sink("results", "", func(_ block.Description, c block.Chunk[block.Detections]) error {
			return w.see(c.Items[len(c.Items)-1].Frame)
		})
	}
	b := graph.NewBuilder().Add(source.Name, source.Name, nil).Add(sink.Name, sink.Name, nil)
	g, err := b.Connect(steps.AddTo(b, source.Name).Last + " -> " + sink.Name).Build(graph.Options{Blocks: append(blocks.All(), source, sink)})
	if err != nil {
		return Pace{}, err
	}
	e, err := engine.Start(ctx, g, engine.Options{Stdin: strings.NewReader(""), Stdout: io.Discard, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return Pace{}, err
	}
	err = e.Wait()

	period := float64(d.Grid.Len()+d.Guard) / d.Bandwidth
	p := Pace{SampleRate: d.SampleRate, First: steps[0].Type, Last: steps[len(steps)-1].Type}
	if w.frames > 0 {
		p.Times = float64(w.frames) * period / w.elapsed.Seconds()
		return p, nil
	}
	if p.Times, p.Bound = float64(e.Status().Blocks[0].Outputs[0].Items)/d.SampleRate/e.Status().Elapsed.Seconds(), true; p.Times >= 1 || err != nil {
		return Pace{}, cmp.Or(err, errors.New("the receiver gave too few results in a brief run"))
	}
	return p, nil
}

// receiverOf returns the first receiver in a flowgraph, and the description of what feeds it.
func receiverOf(flowgraph block.Status) (block.Description, chain.Receiver) {
	for _, b := range flowgraph.Blocks {
		for _, out := range b.Outputs {
			if out.Kind != block.KindSamples || out.Desc.SampleRate == 0 || out.Desc.Bandwidth == 0 || out.Desc.Grid.Len() == 0 {
				continue
			}
			var steps chain.Receiver
			for _, s := range receiver.From(flowgraph, b.Name, out.Port) {
				if s.Type != "head" { // which would end the measurement
					steps = append(steps, chain.Step{Type: s.Type, Params: s.Params})
				}
			}
			if len(steps) > 0 {
				return out.Desc, steps
			}
		}
	}
	return block.Description{}, nil
}

// watch times a receiver's results while its source is still sending. Once that stops, they come faster.
type watch struct {
	done func()

	results int
	first   int64 // the frame that the timing counts from
	since   time.Time
	frames  int64
	elapsed time.Duration
	over    bool
}

func (w *watch) see(f block.Frame) error {
	// The first results wait for the lock and the plans, and so come in a bunch. Workers finish in bunches too.
	bunch := min(runtime.GOMAXPROCS(0), maxWorkers) + 1
	switch w.results++; {
	case w.over:
	case w.results <= bunch:
		w.first, w.since = f.Index, time.Now()
	default:
		w.frames, w.elapsed = f.Index-w.first, time.Since(w.since)
		if w.over = w.elapsed >= window && w.results >= 2*bunch; w.over {
			w.done()
		}
	}
	return nil
}
