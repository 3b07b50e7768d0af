package dft

import (
	"github.com/zakradar/zakradar/internal/dsp/fft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// MaxColumn is the greatest length for which Columns beats an FFT of each column.
const MaxColumn = 1 << 13

// Columns transforms simd.Lanes adjacent columns of a matrix at once, and leaves their
// bins in its Panel. It serves one goroutine at a time.
type Columns struct {
	simd.Panel
	*columnPlan
}

type columnPlan struct {
	samples, bins []int32 // the panel's row for each
	padding       []int32 // rows to clear
	passes        []simd.Pass
	first         []int // the passes that read the samples, if those can gather them
	size          int
	runs          []run
}

// NewColumns plans transforms of length n ≥ 1. They take O(n log n) for every n.
func NewColumns(n int) Columns { return NewColumnsFor(n, nil, 0) }

// NewColumnsFor plans transforms of which only some runs of bins are wanted, which Write gives and Bins may not.
// Each run has count bins from one of firsts on, modulo n.
func NewColumnsFor(n int, firsts []int, count int) Columns {
	p, plan := planner{}, new(columnPlan)
	way, asWritten := p.method(n), worthBlendingRuns(n, len(firsts), count)
	if asWritten {
		way = p.methodForRuns(n)
	}
	var blend blender
	switch m := way.length; m {
	case n:
		plan.mixedRadix(newStage(p, n))
	case n - 1:
		plan.rader(n, newStage(p, m))
	default:
		if blend = plan.interpolate(n, newStage(p, m)); !asWritten {
			plan.blendInPlace(n, blend)
			blend = nil
		}
	}
	plan.planRuns(n, firsts, count, blend)
	return Columns{columnPlan: plan}.Clone()
}

// mixedRadix plans a stage's own length, by decimation in time: its first butterflies have no twiddles.
func (c *columnPlan) mixedRadix(s *stage) {
	c.samples, c.bins = shifted(s.bins, simd.FirstRow), shifted(s.samples, simd.FirstRow)
	c.passes, c.size = s.backwards([]int32{simd.FirstRow}), simd.FirstRow+s.size
	for i, p := range c.passes {
		if p.Stride == 1 {
			c.first = append(c.first, i)
		}
	}
}

// spreadLines shares the fetching of n lines evenly among the butterflies.
func spreadLines(passes []simd.Pass, n int) {
	work := func(p *simd.Pass) int {
		return len(p.Rows)*simd.Operations(p.Radix) + len(p.Blends)*len(simd.BlendStarts)*simd.BlendTaps
	}
	total := 0
	for i := range passes {
		total += work(&passes[i])
	}
	done, fetched := 0, 0
	for i := range passes {
		p := &passes[i]
		done += work(p)
		due, count := n*done/max(total, 1)-fetched, len(p.Rows)+len(p.Blends)
		p.Lines = max(0, (due+count/2)/count)
		fetched += p.Lines * count
	}
}

// Clone returns a plan for another goroutine, sharing the tables.
func (c Columns) Clone() Columns { return Columns{simd.NewPanel(c.size), c.columnPlan} }

// Transform takes the forward DFT of the columns that start at src[0], with rows stride apart.
// It first multiplies them by weights, as simd.Panel.Load does. Meanwhile it fetches
// as many lines of each stream ahead as a column has elements, unless ahead is nil.
func (c Columns) Transform(src []complex64, stride int, weights []complex64, ahead *simd.Ahead) {
	c.Load(c.samples, src, stride, weights)
	c.Clear(c.padding)
	c.Run(c.passes, ahead)
}

// Bins returns the row of the Panel that holds each bin. It must not be changed.
func (c Columns) Bins() []int32 { return c.bins }

// NewConvolution plans Columns whose "bins" are out[i] = Σ in[j]·kernel(i−j), for the given numbers of each.
func NewConvolution(inputs, outputs int, kernel func(lag int) complex128) Columns {
	p, plan := planner{}, new(columnPlan)
	plan.samples, plan.bins = plan.convolve(inputs, outputs, newStage(p, p.padded(inputs+outputs-1)), kernel)
	return Columns{columnPlan: plan}.Clone()
}

// convolve plans out[i] = Σ in[j]·kernel(i−j), and returns the rows of both.
// The stage's length is at least inputs + outputs − 1, or else the kernel's period.
func (c *columnPlan) convolve(inputs, outputs int, s *stage, kernel func(lag int) complex128) (in, out []int32) {
	m := len(s.samples)
	taps := make([]complex128, m)
	for lag := 1 - inputs; lag < outputs; lag++ {
		taps[modular.Reduce(lag, m)] = kernel(lag) / complex(float64(m), 0)
	}
	fft.New(m).Forward(taps)
	c.size = simd.FirstRow + s.size
	spectrum := make([]complex64, c.size)
	for bin, row := range s.bins {
		spectrum[simd.FirstRow+row] = complex64(taps[bin])
	}
	c.passes = s.convolution([]int32{simd.FirstRow}, spectrum)
	rows := shifted(s.samples, simd.FirstRow)
	for i := range outputs {
		out = append(out, rows[(m-i)%m]) // two forward transforms reverse a sequence
	}
	c.padding = rows[inputs:]
	return rows[:inputs], out
}

// rader plans a prime length: in the order of a generator's powers, it is a cyclic convolution.
func (c *columnPlan) rader(n int, s *stage) {
	powers := powersOfGenerator(n)
	inverse := func(i int) int { return powers[modular.Neg(i, n-1)] }
	in, out := c.convolve(n-1, n-1, s, func(lag int) complex128 { return modular.Root(-inverse(lag), n) })
	c.samples, c.bins = make([]int32, n), make([]int32, n)
	c.samples[0], c.bins[0] = simd.DCIn, simd.DCOut
	for i, power := range powers {
		c.samples[power], c.bins[inverse(i)] = in[i], out[i]
	}
	if c.passes[0].Kind == simd.Plain {
		c.first = []int{0}
	}
	for i := range c.passes {
		if c.passes[i].Kind == simd.Convolve {
			c.passes[i].DC = true
			break
		}
	}
}

// NewAhead returns an Ahead for work on n samples, or nil if they are too few to repay it.
func NewAhead(n int) *simd.Ahead {
	if n < 1<<13 {
		return nil
	}
	return new(simd.Ahead)
}

// Panels returns how many panels cover the given number of columns, which is at least simd.Lanes.
func Panels(columns int) int { return (columns + simd.Lanes - 1) / simd.Lanes }

// panelStart returns the first column of a panel. The last panel may overlap the one before it.
func panelStart(panel, columns int) int { return min(panel*simd.Lanes, columns-simd.Lanes) }

// CellWeights tabulates weight(row, lane) in the order that Transform takes.
func CellWeights(rows int, weight func(row, lane int) complex128) []complex64 {
	table := simd.Aligned(rows * simd.Lanes)
	for i := range table {
		table[i] = complex64(weight(i/simd.Lanes, i%simd.Lanes))
	}
	return table
}
