package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// maxGroup is the most echoes that are fitted together.
const maxGroup = 6

// These are distances, in widths of the main lobe.
const (
	// groupReach is how far from a new echo others are fitted with it: as far as their patches overlap its main lobe.
	groupReach = 5
	// coupledWithin is the same for a refit. Echoes further apart overlap by under a tenth, so they converge one by one.
	coupledWithin = 3
)

const (
	// inView is the share of an echo's energy that its fit must have seen to be trusted unchecked.
	inView = 0.25
	// fitSlack is what a fit on a patch may cost the whole image by chance, in units of the noise power.
	fitSlack = 8
	// followedFrom is the SNR, summed over a period's looks, from which an echo has a place of its own in each
	// period. That is then known to a tenth of a bin, and a target that moves by more would leave more than the noise.
	followedFrom = 20
	// sharedSteps is how many times the place that the periods share is corrected.
	sharedSteps = 4
)

// group is echoes that are fitted together. The first leads it, and may be new.
type group struct {
	n         int
	members   [maxGroup]int       // places in the detector's echoes
	shifts    [maxGroup]zak.Point // what has brought each next to the leader
	summaries [maxGroup]summary
	changes   [maxGroup]float64 // the mean energy by which each differs from what was drawn
	hidden    bool              // whether one of them is mostly out of view
	final     bool              // whether the fit had whole patches, and nothing was adjusted after it
	looks     []groupLook
}

type groupLook struct{ drawn, echoes [maxGroup]response.Echo }

// apart returns the distance between two cells, in widths of the main lobe.
func (d *Detector) apart(a, b zak.Point) float64 {
	return max(math.Abs(float64(a.Delay-b.Delay))/d.lobes.Width[0], math.Abs(float64(a.Doppler-b.Doppler))/d.lobes.Width[1])
}

// coupled reports whether echoes at two cells lie on high sidelobes of each other, as on a sweep's ridge.
func (d *Detector) coupled(a, b zak.Point) bool {
	const high = 0.25 // under it, fitting them in turn leaves a sixteenth of the error each time
	return d.lobes.Sidelobe(a.Delay-b.Delay, a.Doppler-b.Doppler) > high
}

// gather returns the group of a leader and the echoes that are coupled to its cell or within reach. Where the
// image wraps round, it brings them next to the leader by a lattice shift.
func (d *Detector) gather(leader int, cell zak.Point, reach float64) *group {
	g, plane := &d.group, d.Model.Plane
	g.n, g.members[0], g.shifts[0] = 1, leader, zak.Point{}
	var distances [maxGroup]float64
	d.shifts = plane.Shifts(d.shifts[:0], cell, int(reach))
	for i := 0; i < len(d.echoes) && d.subtract; i++ {
		from := d.echoes[i].cell
		least, shift := math.Inf(1), zak.Point{}
		for _, s := range d.shifts {
			if distance := d.apart(zak.Point{Delay: from.Delay + s.Delay, Doppler: from.Doppler + s.Doppler}, cell); distance < least {
				least, shift = distance, s
			}
		}
		if d.coupled(from, cell) {
			least = min(least, reach)
		}
		if least > reach || i == leader || g.n == maxGroup && least >= distances[g.n-1] {
			continue
		}
		g.n = min(g.n+1, maxGroup)
		at := g.n - 1
		for ; at > 1 && distances[at-1] > least; at-- {
			g.members[at], g.shifts[at], distances[at] = g.members[at-1], g.shifts[at-1], distances[at-1]
		}
		g.members[at], g.shifts[at], distances[at] = i, shift, least
	}
	g.looks, _ = stream.Extend(g.looks[:0], len(d.looks))
	for j, i := range g.members[:g.n] {
		if i == len(d.echoes) {
			continue
		}
		g.summaries[j] = d.echoes[i].summary
		for look, t := range d.echoes[i].traces {
			e := plane.Shift(t.drawn, g.shifts[j])
			g.looks[look].drawn[j], g.looks[look].echoes[j] = e, e
		}
	}
	return g
}

// fit fits a group in every look, and reports whether that succeeded.
func (d *Detector) fit(g *group, isNew bool) bool {
	if d.looks[0].Summed > 0 {
		g.looks[0].echoes[0].Amplitude = complex(g.summaries[0].strength, 0)
		return true
	}
	f, shared := &d.fitter, false
	for j, s := range g.summaries[:g.n] {
		f.held[j] = len(d.looks) > d.pairs && float64(d.pairs)*s.strength*s.strength < followedFrom*d.noise.level
		shared = shared || f.held[j]
	}
	f.tolerance, f.pinned, f.width = fitTolerance*d.noise.level, d.pinned, d.lobes.Width
	for step := 1; ; step++ {
		var pulls [maxGroup]pull
		if !d.fitLooks(g, isNew, &pulls) {
			return false
		}
		if !shared || step == sharedSteps || !d.moveShared(g, &pulls) {
			return true
		}
	}
}

// fitLooks fits each period by itself, sums up what the looks say, and reports whether every fit succeeded.
func (d *Detector) fitLooks(g *group, isNew bool, pulls *[maxGroup]pull) bool {
	share := 1 / float64(len(d.looks))
	var summaries [maxGroup]summary
	g.changes, g.hidden, g.final = [maxGroup]float64{}, false, len(d.models) == 1
	for first := 0; first < len(d.looks); first += d.pairs {
		if !d.fitPeriod(g, first, isNew) {
			return false
		}
		looks := g.looks[first:][:d.pairs]
		for i, look := range d.looks[first:][:d.pairs] {
			f := &d.fitter.pairs[i]
			g.final = g.final && f.whole
			for j, e := range looks[i].echoes[:g.n] {
				s, visible := &summaries[j], f.visible(j)
				s.cell, s.strength = e.Cell, s.strength+share*cx.Abs2(e.Amplitude)*min(visible, 1)
				s.visible += share * visible
				s.delay += share * (e.Delay - look.Delay + d.looks[0].Delay)
				s.doppler += share * (e.Doppler - look.Doppler + d.looks[0].Doppler)
				g.changes[j], g.hidden = g.changes[j]+share*f.change(j, e), g.hidden || visible < inView
				if f.held[j] {
					pulls[j].add(f, j, e)
				}
			}
		}
		// A new echo's crosstalk is still in the looks, and is not as even as noise.
		for j := 0; j < g.n && d.subtract && (!isNew || len(d.models) == 1); j++ {
			change := d.fitter.refine(looks, j, d.chance(), d.Migration)
			if d.pairs > 1 {
				change += d.fitter.skew(looks, j, d.chance(), d.maxSkew())
			}
			g.changes[j], g.final = g.changes[j]+share*change, g.final && change == 0 && !d.fitter.held[j]
		}
		for i := range looks {
			for j := 0; j < g.n && d.subtract; j++ {
				m, sum := d.fitter.pairs[i].misfit(looks[i].echoes[j], j, d.chance()), &summaries[j].misfit
				sum.along, sum.centre = sum.along+share*m.along, sum.centre+share*m.centre
			}
		}
	}
	for j := range g.n {
		summaries[j].strength = math.Sqrt(summaries[j].strength)
	}
	g.summaries = summaries
	return true
}

// fitPeriod fits a group to the looks of the period that starts at one, and reports whether that succeeded.
func (d *Detector) fitPeriod(g *group, first int, isNew bool) bool {
	d.use(first)
	looks := g.looks[first:][:d.pairs]
	for j := 1; j < g.n && isNew && d.pairs > 1; j++ {
		if d.apart(looks[0].echoes[j].Cell, looks[0].echoes[0].Cell) < mainLobe { // its skews may have stood in for the new echo
			unskew(looks, j)
		}
	}
	for i := range looks {
		f, echoes := &d.fitter.pairs[i], looks[i].echoes[:g.n]
		f.cut(d.residual[first+i], looks[i].drawn[:g.n], echoes, d.lobes.Border())
		f.bound(echoes)
	}
	left := d.fitter.fit(looks, g.n)
	if math.IsInf(left, 1) || energyOf(looks, 0) == 0 {
		return false
	}
	if isNew && d.subtract {
		d.fitter.searchBeyond(looks, g.n, left, d.chance()*float64(d.pairs))
	}
	return true
}

// moveShared takes a Gauss-Newton step in the places that the periods share, and reports whether that was worth it.
func (d *Detector) moveShared(g *group, pulls *[maxGroup]pull) bool {
	var steps [maxGroup][2]float64
	gain := 0.0
	for j, p := range pulls[:g.n] {
		for axis := range 2 {
			if p.curvature[axis] > 0 && (axis != 1 || !d.pinned) {
				stride := longestStep * d.lobes.Width[axis]
				steps[j][axis] = max(-stride, min(p.gradient[axis]/p.curvature[axis], stride))
				gain += steps[j][axis] * p.gradient[axis]
			}
		}
	}
	if gain < d.fitter.tolerance {
		return false
	}
	for i := range g.looks {
		for j, step := range steps[:g.n] {
			g.looks[i].echoes[j].Delay += step[0]
			g.looks[i].echoes[j].Doppler += step[1]
		}
	}
	return true
}

// commit stores a group's fit and brings the subtraction up to date. It returns the energy of the
// largest change. A fit knows nothing of ghosts, which can outweigh an echo that is mostly out of
// view or on a crowded lattice. Such a fit is kept only if the whole image is no worse for it.
func (d *Detector) commit(g *group) (largest float64, kept bool) {
	floor := math.Sqrt(drawFloor * d.noise.level)
	var redraw [maxGroup]bool
	for j, i := range g.members[:g.n] {
		drawn := d.echoes[i].traces[0].drawn
		isNew := drawn == response.Echo{}
		if redraw[j] = d.subtract && (isNew || g.changes[j] >= redrawAbove*d.noise.level || drawn.Floor >= 2*floor); redraw[j] && !isNew {
			largest = max(largest, g.changes[j])
		}
		for look := range g.looks {
			e := &g.looks[look].echoes[j]
			*e = d.Model.Plane.Shift(*e, zak.Point{Delay: -g.shifts[j].Delay, Doppler: -g.shifts[j].Doppler})
			e.Floor = floor
		}
	}
	if redraw != [maxGroup]bool{} && !d.redraw(g, redraw[:g.n]) {
		return 0, false
	}
	for j, i := range g.members[:g.n] {
		c, shift := &d.echoes[i], g.shifts[j]
		c.summary, c.settled, c.record = g.summaries[j], true, record{}
		c.cell, c.delay, c.doppler = g.looks[0].echoes[j].Cell, c.delay-float64(shift.Delay), c.doppler-float64(shift.Doppler)
		for look := range c.traces {
			if c.traces[look].fit = g.looks[look].echoes[j]; redraw[j] {
				c.traces[look].drawn = c.traces[look].fit
			}
		}
		d.crosstalk.stale += g.changes[j]
	}
	// Crosstalk above the noise could pass for the next peak.
	d.subtractCrosstalk(d.noise.level)
	return largest, true
}

// redraw subtracts the fits of some members in place of what was drawn for them, and reports whether that stands.
func (d *Detector) redraw(g *group, which []bool) bool {
	d.changed = true
	d.spare, _ = stream.Extend(d.spare[:0], len(d.looks))
	var before, after float64
	for look, flat := range d.residual {
		d.strokes = d.strokes[:0]
		for j, redraw := range which {
			if e := g.looks[look].echoes[j]; redraw {
				e.Amplitude = -e.Amplitude
				d.strokes = append(d.strokes, d.echoes[g.members[j]].traces[look].drawn, e)
			}
		}
		if g.hidden {
			d.spare[look], before = append(d.spare[look][:0], flat...), before+simd.Energy(flat)
		}
		d.use(look)
		if d.Model.Draw(flat, d.strokes...); g.hidden {
			after += simd.Energy(flat)
		}
	}
	if !g.hidden || after < before*(1+1e-6)+fitSlack*d.noise.level*d.lobes.Near {
		return true
	}
	d.residual, d.spare = d.spare, d.residual
	d.noise.residual = d.residual
	return false
}
