package inspect

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/internal/app/chain"
	"github.com/zakradar/zakradar/internal/app/replay"
	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

// trialPeriods is how many periods it takes to try a lock.
const trialPeriods = 4

// pass is what one reading of a recording gives.
type pass struct {
	head     []complex64 // its first samples
	samples  int64
	gaps     Gaps
	unbroken int64 // how many samples come before the first gap
	link     *Link
	warnings []string
}

// headLength leaves room for a trial at eight times the rate, while that takes no more than 128 MiB.
func (in *Inspection) headLength() int {
	period := in.desc.Period()
	return max(1<<20, min(8*trialPeriods*period, 1<<24), 3*period)
}

// read reads the whole recording, and follows its lock if asked to.
func (in *Inspection) read(ctx context.Context, stdin io.Reader, lock bool) (*pass, error) {
	p := &pass{}
	keep := block.Sink("inspect_samples", "Keeps the first samples.", func(_ block.Description, c block.Chunk[complex64]) error {
		switch lost, gap := c.Gap(); {
		case !gap || p.samples == 0:
		case lost == block.UnknownGap:
			p.gaps.Unknown++
		default:
			p.gaps.Known, p.gaps.Lost = p.gaps.Known+1, p.gaps.Lost+lost
		}
		if p.samples += int64(len(c.Items)); p.gaps == (Gaps{}) && c.End() == p.samples {
			p.unbroken = p.samples
		}
		p.head = append(p.head, c.Items[:min(len(c.Items), in.headLength()-len(p.head))]...)
		return nil
	})
	b, source := in.request.Source()
	b.Add(keep.Name, keep.Name, nil).Connect(source + " -> " + keep.Name)
	specs, named := []block.Spec{keep}, []string{"radar", source}
	if lock {
		front := chain.New(in.desc, chain.Options{End: chain.Bins})
		for _, step := range front {
			named = append(named, step.Type)
		}
		p.link = &Link{}
		specs = append(specs, in.addLink(b, front.AddTo(b, source).Last, p.link))
	}
	var err error
	if p.warnings, err = in.run(ctx, b, specs, named, stdin); p.link != nil {
		p.link.finish()
	}
	return p, err
}

// tryStored returns the lock that the first periods of a recording give when they are read in another way.
func (in *Inspection) tryStored(ctx context.Context, r replay.Request) *Link {
	b, source := r.Source()
	trial := *in
	trial.options.Set = maps.Clone(in.options.Set)
	delete(trial.options.Set, source+".format")
	b.Add("head", "head", graph.Params{"samples": trialPeriods * in.desc.Period()}).Connect(source + " -> head")
	return trial.try(ctx, b, "head", in.desc, nil, "radar", source)
}

// trySamples returns the lock that the first periods of some samples give, if d describes them.
func (in *Inspection) trySamples(ctx context.Context, samples []complex64, d block.Description) *Link {
	spec := block.Define[memorySource]("inspect_source", "Plays samples from memory.")
	spec.New = func() block.Block {
		return &memorySource{desc: d, samples: samples[:min(len(samples), trialPeriods*d.Period())]}
	}
	return in.try(ctx, graph.NewBuilder().Add(spec.Name, spec.Name, nil), spec.Name, d, []block.Spec{spec})
}

// try follows the lock on what a block gives. A guess that cannot even run gives a link with no periods.
func (in *Inspection) try(ctx context.Context, b *graph.Builder, from string, d block.Description, specs []block.Spec, named ...string) *Link {
	link := &Link{}
	specs = append(specs, in.addLink(b, chain.New(d, chain.Options{End: chain.Bins}).AddTo(b, from).Last, link))
	if _, err := in.run(ctx, b, specs, named, nil); err != nil {
		return &Link{}
	}
	link.finish()
	return link
}

// addLink feeds a link with the bins that a block gives, and returns the spec of the sink that does so.
func (in *Inspection) addLink(b *graph.Builder, from string, link *Link) block.Spec {
	spec := block.Sink("inspect_bins", "Follows the lock.", func(d block.Description, c block.Chunk[complex64]) error {
		if link.sync == nil {
			if err := link.start(in.syncConfig(d), c.Offset); err != nil {
				return err
			}
		}
		return link.take(c, !d.Synced)
	})
	b.Add(spec.Name, spec.Name, nil).Connect(from + " -> " + spec.Name)
	return spec
}

// syncConfig returns what to listen for in the bins that d describes.
func (in *Inspection) syncConfig(d block.Description) radar.SyncConfig {
	c := radar.SyncConfig{Grid: in.desc.Grid, Waveforms: looks.Waveforms(in.desc), MendTransients: true}
	if d.Stage == block.StageMatched {
		c.Pulse = radar.Pulse(d.Pulse)
	}
	if in.offset != 0 {
		c.CarrierOffset = in.offset * in.desc.Setup().Period()
	}
	return c
}

// run runs a graph that uses some blocks of our own, under the user's settings of the blocks that are named.
func (in *Inspection) run(ctx context.Context, b *graph.Builder, specs []block.Spec, named []string, stdin io.Reader) (warnings []string, err error) {
	opts := in.options
	opts.Blocks, opts.Set = slices.Concat(opts.Blocks, specs), maps.Clone(opts.Set)
	maps.DeleteFunc(opts.Set, func(key, _ string) bool {
		name, _, _ := strings.Cut(key, ".")
		return !slices.Contains(named, name)
	})
	g, err := b.Build(opts)
	if err != nil {
		return nil, err
	}
	for _, w := range g.Warnings() {
		warnings = append(warnings, w.Message)
	}
	_, err = engine.Run(ctx, g, engine.Options{Stdin: stdin, Logger: slog.New(slog.DiscardHandler)})
	return warnings, err
}

type memorySource struct {
	Out block.Out[complex64] `port:"out"`

	desc    block.Description
	samples []complex64
}

func (b *memorySource) Configure(block.Setup) error {
	b.desc.Length = int64(len(b.samples))
	b.Out.SetDesc(b.desc)
	return nil
}

func (b *memorySource) Run(block.Context) error {
	var offset int64
	for items := range slices.Chunk(b.samples, 1<<16) {
		b.Out.Send(block.Chunk[complex64]{Offset: offset, Items: items})
		offset += int64(len(items))
	}
	return nil
}
