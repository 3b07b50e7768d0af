package cancel

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/radar/internal/response"
)

const (
	// A tap is steady if its next two orders have at most this share of its energy, as a line
	// within 0.05 bin of zero Doppler has, or at most this many times the noise, which two orders of it have 19 times in 20.
	steadyShare, steadyNoise = 0.01, 5
	steadyOrders             = 3
	// faintTail is how far under the noise of a tap the direct path's tail is followed. Targets that are 20 dB over the noise in each sample raise it so much.
	faintTail = 0.01
	// slideReach is how many delays on each side of the direct path hold what its sliding adds, to −25 dB.
	slideReach = 3
)

// expect notes the pulse of the direct path at a delay, if any tap may need it.
func (p *paths) expect(shaping pulse.Pulse, delay float64) {
	if p.folded == nil {
		return
	}
	if p.pulse == nil {
		p.pulse = response.NewDirect(shaping, p.period)
	}
	var shape [2*pulseReach + 1]complex128
	p.pulse.Fill(shape[:], -pulseReach-delay)
	p.direct = zeros(p.direct, p.window.Len())
	for k := max(p.window.Min, -pulseReach); k <= min(p.window.Max, pulseReach); k++ {
		p.direct[k-p.window.Min] = complex64(shape[k+pulseReach])
	}
}

// mostOfDirect bounds the energy that the direct path puts in a tap, over the noise. A radio's filters shift the
// pulse's lobes and change their heights, so that is 6 dB over the highest within a bin, or the bound for any pulse.
func (p *paths) mostOfDirect(i int) (energy float64) {
	delay := p.window.Min + i
	if len(p.direct) == 0 || max(delay, -delay) > pulseReach {
		return 0
	}
	for channel, noise := range p.noise {
		energy += cx.Abs2(p.directGains[channel]) / noise / float64(p.channels)
	}
	return energy * max(tail(max(delay, -delay)), 4*highest(p.direct, i))
}

// highest returns the most power that a tap or one next to it has.
func highest(taps []complex64, i int) (most float64) {
	for _, tap := range taps[max(i-1, 0):min(i+2, len(taps))] {
		most = max(most, cx.Abs2(tap))
	}
	return most
}

// energyAt returns that of an order of a tap, over the noise, in the mean of the channels.
func (p *paths) energyAt(taps []complex64, order, i int) (energy float64) {
	for channel, noise := range p.noise {
		energy += cx.Abs2(p.row(taps, order, channel)[i]) / noise / float64(p.channels)
	}
	return energy
}

// addTail widens a run of significant taps, which may be empty, to the direct path's tail. That is known to be there, and
// adds up to a false target where a lattice folds it, though no tap of it may be significant.
func (p *paths) addTail(run span) span {
	if p.run.len() > 0 {
		return p.addFilteredTail(run)
	}
	// The first fit takes it as the described pulse has it. That adds no noise, so it can go far under the noise of a tap,
	// which holds every strong target too.
	wide := run
	for i := 0; i < len(p.direct) && run.len() > 0; i++ {
		if run.holds(i) {
			continue
		}
		expected := cx.Abs2(p.direct[i]) * cx.Abs2(p.directGains[0]) / p.noise[0]
		if p.takeExpected(i); expected > faintTail {
			wide = wide.with(i)
		}
	}
	return wide
}

// takeExpected makes the fit of a tap what is left there of the direct path's described pulse.
func (p *paths) takeExpected(i int) {
	for channel := range p.channels {
		tap := &p.row(p.fitted, 0, channel)[i]
		if *tap = 0; len(p.direct) > 0 {
			*tap = complex64(p.directGains[channel])*p.direct[i] - p.row(p.static, 0, channel)[i] - p.row(p.removed, 0, channel)[i]
		}
	}
}

// addFilteredTail is for the later fits. They take what a radio's filters have changed, in each folded tap where that may exceed
// the noise. Half a bin off, such a peak lies in two taps, so two that are significant together call for a fit.
func (p *paths) addFilteredTail(run span) span {
	wide, needed, before := run, run.len() > 0, 0.0
	for i := range p.direct {
		if run.holds(i) {
			continue
		}
		energy, most := p.energyAt(p.fitted, 0, i), p.mostOfDirect(i)
		if energy > most+significant { // It may be a target.
			for row := range slices.Chunk(p.fitted, p.window.Len()) {
				row[i], energy = 0, 0
			}
		}
		if !p.folded[i] || most <= 1 {
			before = 0
			continue
		}
		wide, needed, before = wide.with(i), needed || before+energy > significant, energy
	}
	if !needed {
		return run
	}
	return wide
}

func (s span) holds(i int) bool { return s.start <= i && i < s.end }

// with returns the least span that also holds i.
func (s span) with(i int) span {
	if s.len() == 0 {
		return span{i, i + 1}
	}
	return span{min(s.start, i), max(s.end, i+1)}
}

// spareTargets keeps from the fit the taps that may be a target's, which the lattice has folded to their delays.
// Those are all that are not steady, since a target between Doppler bins or its sidelobe has as much in the next orders,
// and all that come before the direct path and exceed its tail. They lose only what its pulse is expected to put there.
func (p *paths) spareTargets(orders int) {
	p.directGains = zeros(p.directGains, p.channels)
	for channel := 0; channel < p.channels && len(p.direct) > 0; channel++ {
		for _, taps := range [][]complex64{p.taps, p.static, p.removed} {
			p.directGains[channel] += cx.Scale(simd.DotConj(p.row(taps, 0, channel), p.direct), 1/simd.Energy(p.direct))
		}
	}
	for i, folded := range p.folded {
		if !folded {
			continue
		}
		for row := range slices.Chunk(p.fitted[p.channels*p.window.Len():orders*p.channels*p.window.Len()], p.window.Len()) {
			row[i] = 0
		}
		if !p.isStatic(i) {
			p.takeExpected(i)
		}
	}
}

// isStatic judges a folded tap.
func (p *paths) isStatic(i int) bool {
	if p.ordersIn(p.taps) < steadyOrders {
		return false
	}
	energy := p.energyAt(p.taps, 0, i)
	if p.window.Min+i < 0 && len(p.direct) > 0 && energy > p.mostOfDirect(i) {
		return false
	}
	// To spare a tap by chance costs more the stronger it is, so there noise gets room up to what is significant.
	return p.energyAt(p.taps, 1, i)+p.energyAt(p.taps, 2, i) <= max(steadyShare*energy, steadyNoise, min(energy/significant, significant))
}

// tail bounds the power of a matched pulse, under its peak, from some bins away.
// A raised cosine falls with their cube, down to what cutting it short leaves.
func tail(bins int) float64 { return max(10*math.Pow(float64(bins), -6), 1e-7) }

// slide returns the delays around the direct path if they need one more than some orders, and else none.
//
// When the clocks slide, each order of the direct path is far weaker than the one before, as no target's is
// beyond 0.12 bin. To widen the notch for it would cost slow targets at every range.
func (p *paths) slide(orders int) span {
	if orders < 2 || orders >= p.ordersIn(p.taps) {
		return span{}
	}
	near := span{max(0, -slideReach-p.window.Min), min(p.window.Len(), slideReach+1-p.window.Min)}
	var last, next float64
	for channel, noise := range p.noise {
		last, next = last+simd.Energy(near.of(p.row(p.seen, orders-1, channel)))/noise, next+simd.Energy(near.of(p.row(p.seen, orders, channel)))/noise
	}
	if next < 2*significant*float64(p.channels) || last < steep*next {
		return span{}
	}
	return near
}
