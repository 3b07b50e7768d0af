package engine_test

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// count sends sample i as the number i, in chunks of random size.
type count struct {
	Out      block.Out[complex64] `port:"out"`
	Samples  *int                 `param:"samples"`
	MaxChunk int                  `param:"max_chunk" default:"100"`
	Seed     uint64               `param:"seed"`
	Lose     [2]int               `param:"lose"`
	EchoOf   string               `param:"echo_of"`
}

func (b *count) Configure(block.Setup) error {
	b.Out.SetDesc(block.Description{Endless: b.Samples == nil})
	return nil
}

func (b *count) Run(ctx block.Context) error {
	random := rand.New(rand.NewPCG(b.Seed, 0))
	for at := 0; ctx.Err() == nil && (b.Samples == nil || at < *b.Samples); {
		n := 1 + random.IntN(b.MaxChunk)
		if b.Samples != nil {
			n = min(n, *b.Samples-at)
		}
		if at < b.Lose[0] {
			n = min(n, b.Lose[0]-at)
		}
		c := b.Out.New(n)
		c.Offset = int64(at)
		for i := range c.Items {
			c.Items[i] = complex(float32((at+i)%1000), 0)
		}
		if !b.Out.Send(c) {
			break
		}
		if at += n; at == b.Lose[0] {
			at = b.Lose[1]
		}
	}
	return nil
}

// scale multiplies in place.
type scale struct {
	In     block.In[complex64]  `port:"in"`
	Out    block.Out[complex64] `port:"out"`
	Factor float32              `param:"factor,live" default:"1" range:"[-10, 10]"`
	FailAt int64                `param:"fail_at" default:"-1"`
	Panic  bool                 `param:"panic"`
}

var errBroken = errors.New("broken")

func (b *scale) Configure(block.Setup) error {
	if b.Factor == 7 {
		return block.Errorf("factor", "anything but 7")
	}
	return nil
}

func (b *scale) Run(block.Context) error {
	for c := range b.In.Chunks() {
		if b.FailAt >= 0 && c.End() > b.FailAt {
			b.Out.Send(c.Slice(0, int(b.FailAt-c.Offset)))
			if b.Panic {
				panic("boom")
			}
			return errBroken
		}
		out := b.Out.InPlace(c)
		for i, x := range c.Items {
			out.Items[i] = x * complex(b.Factor, 0)
		}
		b.Out.Send(out)
	}
	return nil
}

// reverse turns each period around, on several cores.
type reverse struct {
	In     block.In[complex64]  `port:"in"`
	Out    block.Out[complex64] `port:"out"`
	Period int                  `param:"period,required"`
	Skip   int64                `param:"skip"`
	Panic  bool                 `param:"panic"`
}

func (b *reverse) Run(block.Context) error {
	workers := block.NewParallel(b.Out, func() func(dst, src []complex64) {
		return func(dst, src []complex64) {
			if b.Panic {
				panic("boom")
			}
			for i := range dst {
				dst[i] = src[i-i%b.Period+b.Period-1-i%b.Period]
			}
		}
	})
	defer workers.Close()
	b.In.Skip(b.Skip)
	for c := range b.In.Periods(b.Period) {
		out := b.Out.New(len(c.Items))
		out.Offset, out.Tags = c.Offset, c.Tags
		workers.Send(out, c.Items)
	}
	return nil
}

// add sums two streams until either ends.
type add struct {
	A   block.In[complex64]  `port:"a"`
	B   block.In[complex64]  `port:"b"`
	Out block.Out[complex64] `port:"out"`
}

func (b *add) Run(block.Context) error {
	var x, y block.Chunk[complex64]
	for ok := true; ; {
		if len(x.Items) == 0 {
			x, ok = b.A.Next()
		}
		if ok && len(y.Items) == 0 {
			y, ok = b.B.Next()
		}
		if !ok {
			return nil
		}
		out := b.Out.New(min(len(x.Items), len(y.Items)))
		for i := range out.Items {
			out.Items[i] = x.Items[i] + y.Items[i]
		}
		x.Items, y.Items = x.Items[len(out.Items):], y.Items[len(out.Items):]
		b.Out.Send(out)
	}
}

// first passes some samples and ends.
type first struct {
	In      block.In[complex64]  `port:"in"`
	Out     block.Out[complex64] `port:"out"`
	Samples int64                `param:"samples,required"`
}

func (b *first) Configure(block.Setup) error {
	b.Out.SetDesc(block.Description{})
	return nil
}

func (b *first) Run(block.Context) error {
	for c := range b.In.Chunks() {
		b.Out.Send(c.Slice(0, int(min(int64(len(c.Items)), b.Samples-c.Offset))))
		if c.End() >= b.Samples {
			break
		}
	}
	return nil
}

// keep stores what it gets under its name.
type keep struct {
	In   block.In[complex64] `port:"in"`
	into *kept
}

type kept struct {
	mu    sync.Mutex
	items map[string][]complex64
	tags  map[string][]block.Tag
}

func (b *keep) Run(ctx block.Context) error {
	for c := range b.In.Chunks() {
		b.into.mu.Lock()
		b.into.items[ctx.Name()] = append(b.into.items[ctx.Name()], c.Items...)
		b.into.tags[ctx.Name()] = append(b.into.tags[ctx.Name()], c.Tags...)
		b.into.mu.Unlock()
	}
	return nil
}

type tester interface {
	Helper()
	Fatal(args ...any)
}

func build(t tester, b *graph.Builder, extra ...block.Spec) (*graph.Graph, *kept) {
	t.Helper()
	k := &kept{items: map[string][]complex64{}, tags: map[string][]block.Tag{}}
	sink := block.Define[keep]("keep", "")
	sink.New = func() block.Block { return &keep{into: k} }
	g, err := b.Build(graph.Options{Blocks: append(extra,
		block.Define[count]("count", ""), block.Define[scale]("scale", ""), block.Define[reverse]("reverse", ""),
		block.Define[add]("add", ""), block.Define[first]("first", ""), sink,
		block.Sink("drop", "", func(block.Description, block.Chunk[complex64]) error { return nil }),
	)})
	if err != nil {
		t.Fatal(err)
	}
	return g, k
}

var quiet = engine.Options{Logger: slog.New(slog.DiscardHandler)}

// run runs a graph that must end by itself.
func run(t tester, g *graph.Graph) (block.Status, error) {
	t.Helper()
	e, err := engine.Start(context.Background(), g, quiet)
	if err != nil {
		t.Fatal(err)
	}
	select {
	case <-e.Done():
	case <-time.After(2 * time.Minute):
		t.Fatal("the graph hangs")
	}
	return e.Status(), e.Wait()
}

func info(s block.Status, name string) block.Info {
	for _, b := range s.Blocks {
		if b.Name == name {
			return b
		}
	}
	panic("no block " + name)
}
