package detect

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

const (
	maxSteps = 16
	// longestStep is in widths of the main lobe. Beyond it the response is far from linear.
	longestStep = 0.5
	// roam is how far an echo may move from its cell, in widths, except past an edge of the image.
	roam = 2
	// Past an edge it may go as far as its sidelobes can show within the image.
	beyondDelay, beyondDoppler = 24, 256
	// maxInflation keeps echoes apart. Closer ones can imitate any smear, with large gains that cancel.
	// It is what two reach at 0.18 of a width: a third of the resolution.
	maxInflation = 10
	// leastVisible is the least share of an echo's energy that the patch must hold.
	// Below it, the amplitude would be a guess.
	leastVisible = 1e-8
)

// fitter is one look's part in a fit: a patch of its image, and the shapes of a group of echoes on that.
type fitter struct {
	*fitSettings
	model *response.Model
	// twin is nil, or the fitter of the channel before. It renders first, and mostly the same shapes.
	twin     *fitter
	rendered [maxGroup]rendering

	patch zak.Region
	whole bool        // whether all its cells count in full
	seen  []complex64 // the weight of each cell: zero if the image does not hold it
	cells []complex64 // with the group's echoes in them
	left  []complex64 // and with their fits taken out

	weights [maxGroup]float64 // of the power in each echo's own cell
	columns []float64         // the noise power in each, as far as a ridge raises it
	limits  [maxGroup][2]interval
	shapes  [maxGroup][response.Shapes][]complex64
	drawn   [maxGroup][]complex64 // what had been subtracted for each
	spare   []complex64
	wanted  [response.Shapes][]complex64
	normal  normalEquations
}

// rendering says which shapes of which echo were last rendered.
type rendering struct {
	echo        response.Echo
	first, last int
}

type interval struct{ low, top float64 }

// patchOf returns the cells between two corners, and a border.
func patchOf(low, top, border zak.Point) zak.Region {
	return zak.Region{
		Delays:   zak.Span{Min: low.Delay - border.Delay, Max: top.Delay + border.Delay},
		Dopplers: zak.Span{Min: low.Doppler - border.Doppler, Max: top.Doppler + border.Doppler},
	}
}

// cut takes the patch round a group of echoes from an image, and puts back what had been drawn for them.
func (f *fitter) cut(flat []complex64, drawn, group []response.Echo, border zak.Point) {
	low, top := group[0].Cell, group[0].Cell
	for _, e := range group[1:] {
		low = zak.Point{Delay: min(low.Delay, e.Cell.Delay), Doppler: min(low.Doppler, e.Cell.Doppler)}
		top = zak.Point{Delay: max(top.Delay, e.Cell.Delay), Doppler: max(top.Doppler, e.Cell.Doppler)}
	}
	f.patch = patchOf(low, top, border)
	size := func(x *[]complex64) { *x, _ = stream.Extend((*x)[:0], f.patch.Cells()) }
	for _, x := range [...]*[]complex64{&f.seen, &f.cells, &f.left, &f.spare} {
		size(x)
	}
	f.whole = f.model.Plane.Cut(f.cells, f.seen, flat, f.patch)
	f.weigh(flat, group)
	for j, e := range drawn {
		f.rendered[j].last = -1
		for i := range f.shapes[j] {
			size(&f.shapes[j][i])
		}
		if size(&f.drawn[j]); e.Amplitude == 0 {
			clear(f.drawn[j])
			continue
		}
		f.render(j, e, response.Value, response.ByDoppler) // as the fit's first try will want them
		simd.Scale(f.drawn[j], f.shapes[j][response.Value], complex64(e.Amplitude))
		simd.AddScaled(f.cells, f.drawn[j], 1)
	}
}

// render fills the shapes of echo j, from the first to the last, and weights them.
func (f *fitter) render(j int, e response.Echo, first, last int) {
	e.Amplitude = 0
	if f.rendered[j] == (rendering{e, first, last}) {
		return
	}
	if f.rendered[j] = (rendering{e, first, last}); f.twin == nil {
		f.budget--
	} else if f.twin.rendered[j] == f.rendered[j] {
		for i := first; i <= last; i++ {
			copy(f.shapes[j][i], f.twin.shapes[j][i])
		}
		return
	}
	f.wanted = [response.Shapes][]complex64{}
	copy(f.wanted[first:], f.shapes[j][first:last+1])
	f.model.Render(&f.wanted, e, f.patch)
	for i := first; i <= last && !f.whole; i++ {
		simd.Mul(f.wanted[i], f.wanted[i], f.seen)
	}
}

// edge returns the side, −1 or 1, on which the image ends within the patch, going from a cell
// along an axis. It returns 0 if it ends on neither side or on both.
func (f *fitter) edge(cell zak.Point, axis int) (side float64) {
	if f.whole {
		return 0
	}
	first, last := f.patch.Index(f.patch.Delays.Min, cell.Doppler), f.patch.Index(f.patch.Delays.Max, cell.Doppler)
	if axis == 1 {
		first, last = f.patch.Index(cell.Delay, f.patch.Dopplers.Min), f.patch.Index(cell.Delay, f.patch.Dopplers.Max)
	}
	return math.Ceil(float64(real(f.seen[first]))) - math.Ceil(float64(real(f.seen[last])))
}

// bound sets how far each echo may move.
func (f *fitter) bound(group []response.Echo) {
	for j, e := range group {
		for axis, home := range [2]float64{float64(e.Cell.Delay), float64(e.Cell.Doppler)} {
			far := home + f.edge(e.Cell, axis)*[2]float64{beyondDelay, beyondDoppler}[axis]
			f.limits[j][axis] = interval{min(home-roam*f.width[axis], far), max(home+roam*f.width[axis], far)}
		}
	}
}

// move returns x after a step of echo j along an axis. Far from home only its smooth tail shows, so steps may be longer.
func (f *fitter) move(j, axis int, x, home, step float64) float64 {
	stride := longestStep*f.width[axis] + math.Abs(x-home)/4
	return max(f.limits[j][axis].low, min(x+max(-stride, min(step, stride)), f.limits[j][axis].top))
}

// try gives the echoes the best amplitudes for their places, and returns the energy left on the patch.
func (f *fitter) try(group []response.Echo) float64 {
	for j := range group {
		f.render(j, group[j], response.Value, response.ByDoppler)
		f.normal.set(2*j, f.shapes[j][response.Value], 1)
		f.normal.set(2*j+1, f.shapes[j][response.Value], 1i)
	}
	f.normal.solve(f.cells, 2*len(group), 2*len(group), 0)
	if len(group) > 1 && f.normal.inflation(2*len(group)) > maxInflation {
		return math.Inf(1)
	}
	copy(f.left, f.cells)
	for j := range group {
		if !(f.visible(j) > leastVisible) {
			return math.Inf(1)
		}
		group[j].Amplitude = complex(f.normal.step[2*j], f.normal.step[2*j+1])
		simd.AddScaled(f.left, f.shapes[j][response.Value], complex64(-group[j].Amplitude))
	}
	return simd.Energy(f.left)
}

// places follows try. It finds the damped Gauss-Newton step, and returns the energy that it promises to explain.
func (f *fitter) places(group []response.Echo, damping float64) float64 {
	n := len(group)
	for j, e := range group {
		byDelay, byDoppler := e.Amplitude, e.Amplitude
		if f.held[j] {
			byDelay = 0
		}
		if f.held[j] || f.pinned {
			byDoppler = 0
		}
		f.normal.set(2*n+2*j, f.shapes[j][response.ByDelay], byDelay)
		f.normal.set(2*n+2*j+1, f.shapes[j][response.ByDoppler], byDoppler)
	}
	return f.normal.solve(f.left, 4*n, 2*n, damping)
}

// visible returns the energy that echo j of the last fit has on the patch, for unit amplitude.
func (f *fitter) visible(j int) float64 { return f.normal.matrix[2*j][2*j] / f.weights[j] }

// change returns the energy by which echo j of the last fit differs from what was drawn for it.
func (f *fitter) change(j int, e response.Echo) float64 {
	copy(f.spare, f.drawn[j])
	simd.AddScaled(f.spare, f.shapes[j][response.Value], complex64(-e.Amplitude))
	return simd.Energy(f.spare)
}

// pull is what fits in several looks say of a place that they share: the gradient and the curvature of the energy left.
type pull struct{ gradient, curvature [2]float64 }

func (p *pull) add(f *fitter, j int, e response.Echo) {
	for axis, shape := range f.shapes[j][response.ByDelay : response.ByDoppler+1] {
		p.gradient[axis] += real(simd.DotConj(f.left, shape) * cmplx.Conj(e.Amplitude))
		p.curvature[axis] += cx.Abs2(e.Amplitude) * simd.Energy(shape)
	}
}
