package engine_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

type p = graph.Params

func TestEnding(t *testing.T) {
	endless := func() *graph.Builder { return graph.NewBuilder().Add("src", "count", nil).Add("out", "keep", nil) }
	for name, b := range map[string]*graph.Builder{
		"an endless source stops once nothing needs it": endless().
			Add("cut", "first", p{"samples": 500}).Add("mid", "scale", nil).Connect("src -> mid -> cut -> out"),
		"a transmitter stops with the receiver": endless().
			Add("cut", "first", p{"samples": 500}).Add("tx", "count", nil).Add("radio", "drop", nil).
			Connect("src -> cut -> out", "tx -> radio"),
		"a finite source ends a graph that shares an endless one": endless().
			Add("file", "count", p{"samples": 500}).Add("sum", "add", nil).Add("radio", "drop", nil).
			Connect("file -> sum -> out", "src -> sum.b", "src -> radio"),
		"a block that only lends its description does not end the run": graph.NewBuilder().
			Add("tx", "count", p{"samples": 1}).Add("mid", "scale", nil).Add("src", "count", p{"echo_of": "mid"}).
			Add("cut", "first", p{"samples": 500}).Add("out", "keep", nil).Connect("tx -> mid", "src -> cut -> out"),
	} {
		t.Run(name, func(t *testing.T) {
			g, kept := build(t, b)
			if _, err := run(t, g); err != nil || len(kept.items["out"]) != 500 {
				t.Errorf("got %d samples and error %v, want 500", len(kept.items["out"]), err)
			}
		})
	}
}

// stopAfter returns a sink that calls f once some samples have arrived.
func stopAfter(samples int64, f func()) block.Spec {
	return block.Sink("watch", "", func(_ block.Description, c block.Chunk[complex64]) error {
		if c.Offset <= samples && samples < c.End() {
			f()
		}
		return nil
	})
}

func TestAFinishedBranchLeavesAnEndlessOneRunning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	g, _ := build(t, graph.NewBuilder().Add("src", "count", nil).Add("cut", "first", p{"samples": 10}).
		Add("out", "keep", nil).Add("watch", "watch", nil).Connect("src -> cut -> out", "src -> watch"), stopAfter(100_000, cancel))
	if _, err := engine.Run(ctx, g, quiet); err != nil || ctx.Err() == nil {
		t.Errorf("the run ended by itself, with error %v", err)
	}
}

func TestInterruptDrains(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	g, kept := build(t, graph.NewBuilder().Add("src", "count", nil).Add("a", "scale", nil).Add("b", "scale", nil).
		Add("out", "keep", nil).Add("watch", "watch", nil).Connect("src -> a -> b -> out", "src -> watch"), stopAfter(5000, cancel))
	s, err := engine.Run(ctx, g, quiet)
	if sent := info(s, "src").Outputs[0].Items; err != nil || sent < 5000 || sent != int64(len(kept.items["out"])) {
		t.Errorf("%d sent, %d arrived, error %v", sent, len(kept.items["out"]), err)
	}
}

func TestFailureNamesItsBlockAndKeepsEarlierResults(t *testing.T) {
	for _, panics := range []bool{false, true} {
		g, kept := build(t, graph.NewBuilder().Add("src", "count", nil).Add("bad", "scale", p{"fail_at": 1234, "panic": panics}).
			Add("out", "keep", nil).Add("other", "drop", nil).Connect("src -> bad -> out", "src -> other"))
		_, err := run(t, g)
		failure, ok := errors.AsType[*engine.BlockError](err)
		if !ok || failure.Block != "bad" || errors.Is(err, errBroken) == panics || len(kept.items["out"]) != 1234 {
			t.Errorf("panics=%v: error %v after %d samples", panics, err, len(kept.items["out"]))
		}
	}
}

func TestWorkerPanicDeliversNoGarbage(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	g, kept := build(t, graph.NewBuilder().Add("src", "count", nil).Add("bad", "reverse", p{"period": 10, "panic": true}).
		Add("out", "keep", nil).Connect("src -> bad -> out"))
	if _, err := run(t, g); err == nil || !strings.Contains(err.Error(), "bad (reverse): panic: boom (at blocks_test.go:") || len(kept.items["out"]) > 0 {
		t.Errorf("error %v after %d samples", err, len(kept.items["out"]))
	}
}

func TestGapDropsDamagedPeriodsAndKeepsAlignment(t *testing.T) {
	for seed := range 20 {
		g, kept := build(t, graph.NewBuilder().
			Add("src", "count", p{"samples": 107, "lose": []int{28, 49}, "seed": seed, "max_chunk": 1 + 3*seed}).
			Add("cut", "reverse", p{"period": 10, "skip": 3}).Add("out", "keep", nil).Connect("src -> cut -> out"))
		s, err := run(t, g)
		if err != nil {
			t.Fatal(err)
		}
		var firsts []float32
		for period := range slices.Chunk(kept.items["out"], 10) {
			firsts = append(firsts, real(period[9]))
		}
		if want := []float32{3, 13, 53, 63, 73, 83, 93}; !slices.Equal(firsts, want) {
			t.Errorf("periods start at %v, want %v", firsts, want)
		}
		if want := []block.Tag{{Offset: 50, Key: block.TagGap, Value: int64(30)}}; !slices.Equal(kept.tags["out"], want) {
			t.Errorf("tags %v, want %v", kept.tags["out"], want)
		}
		if dropped, lost := info(s, "cut").Dropped, info(s, "src").Outputs[0].Lost; dropped != 3 || lost != 21 {
			t.Errorf("%d periods dropped and %d samples lost, want 3 and 21", dropped, lost)
		}
	}
}

func TestSetWhileRunning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	watch := block.Sink("watch", "", func(_ block.Description, c block.Chunk[complex64]) error {
		if slices.ContainsFunc(c.Items, func(x complex64) bool { return real(x) < 0 }) {
			cancel()
		}
		return nil
	})
	g, _ := build(t, graph.NewBuilder().Add("src", "count", nil).Add("k", "scale", nil).Add("watch", "watch", nil).
		Connect("src -> k -> watch"), watch)
	e, err := engine.Start(ctx, g, quiet)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		block, param string
		value        any
		want         string
	}{
		{"kk", "factor", 1, `did you mean "k"`}, {"k", "factr", 1, `did you mean "factor"`}, {"k", "panic", true, "cannot change"},
		{"k", "factor", 11, "at most 10"}, {"k", "factor", "fast", "not a number"}, {"k", "factor", 7, "anything but 7"},
	} {
		if err := e.Set(c.block, c.param, c.value); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Set(%v): error %v", c, err)
		}
	}
	if err := e.Set("k", "factor", "-2"); err != nil {
		t.Fatal(err)
	}
	// The run ends only when the new factor shows in the samples.
	if err := e.Wait(); err != nil || info(e.Status(), "k").Settings["factor"] != -2.0 {
		t.Errorf("error %v, settings %v", err, info(e.Status(), "k").Settings)
	}
}

func TestAGraphRunsAgain(t *testing.T) {
	g, kept := build(t, graph.NewBuilder().Add("src", "count", p{"samples": 3}).Add("out", "keep", nil).Connect("src -> out"))
	for range 2 {
		if _, err := run(t, g); err != nil {
			t.Fatal(err)
		}
	}
	if want := []complex64{0, 1, 2, 0, 1, 2}; !slices.Equal(kept.items["out"], want) {
		t.Errorf("got %v, want %v", kept.items["out"], want)
	}
}

func TestFanOutSharesMemory(t *testing.T) {
	var seen [2]atomic.Pointer[complex64]
	probe := func(name string, i int) block.Spec {
		return block.Sink(name, "", func(_ block.Description, c block.Chunk[complex64]) error {
			seen[i].Store(&c.Items[0])
			return nil
		})
	}
	g, _ := build(t, graph.NewBuilder().Add("src", "count", p{"samples": 1}).Add("a", "a", nil).Add("b", "b", nil).
		Connect("src -> a", "src -> b"), probe("a", 0), probe("b", 1))
	if _, err := run(t, g); err != nil || seen[0].Load() == nil || seen[0].Load() != seen[1].Load() {
		t.Errorf("the readers saw %p and %p, error %v", seen[0].Load(), seen[1].Load(), err)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	allocations := func(samples int) uint64 {
		g, _ := build(t, graph.NewBuilder().Add("src", "count", p{"samples": samples}).Add("k", "scale", nil).
			Add("cut", "reverse", p{"period": 64}).Add("sum", "add", nil).Add("out", "drop", nil).
			Connect("src -> k -> cut -> sum -> out", "k -> sum.b"))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := run(t, g); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		return after.Mallocs - before.Mallocs
	}
	// The longer run moves some 20,000 more chunks from the source alone.
	if short, long := allocations(100_000), allocations(1_100_000); long > short+500 {
		t.Errorf("%d allocations in a short run, and %d in a long one", short, long)
	}
}

// lender sends memory of its own.
type lender struct {
	Out      block.Out[complex64] `port:"out"`
	memory   []complex64
	returned *atomic.Int32
}

func (b *lender) Run(block.Context) error {
	out := b.Out.(interface {
		Lend([]complex64, func()) block.Chunk[complex64]
	})
	b.Out.Send(out.Lend(b.memory, func() { b.returned.Add(1) }))
	return nil
}

func TestLentMemoryIsNeverWrittenAndComesBack(t *testing.T) {
	var returned atomic.Int32
	memory := []complex64{1, 2}
	spec := block.Define[lender]("lender", "")
	spec.New = func() block.Block { return &lender{memory: memory, returned: &returned} }
	g, kept := build(t, graph.NewBuilder().Add("src", "lender", nil).Add("k", "scale", p{"factor": 3}).Add("out", "keep", nil).
		Connect("src -> k -> out"), spec)
	_, err := run(t, g)
	if err != nil || !slices.Equal(kept.items["out"], []complex64{3, 6}) || memory[0] != 1 || returned.Load() != 1 {
		t.Errorf("got %v from %v, returned %d times, error %v", kept.items["out"], memory, returned.Load(), err)
	}
}
