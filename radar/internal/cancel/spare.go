package cancel

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/pulse"
)

const (
	// A tap is steady if its next two orders have at most this share of its energy, as a line
	// within 0.05 bin of zero Doppler has, or at most this many times the noise, which two orders of it have 19 times in 20.
	steadyShare, steadyNoise = 0.01, 5
	steadyOrders             = 3
	// slideReach is how many delays on each side of the direct path hold what its sliding adds, to −25 dB.
	slideReach = 3
)

// expect notes the pulse of the direct path at a delay, if any tap may need it.
func (p *paths) expect(shaping pulse.Pulse, delay float64) {
	if p.folded == nil {
		return
	}
	p.direct = zeros(p.direct, p.window.Len())
	for k := max(p.window.Min, -pulseReach); k <= min(p.window.Max, pulseReach); k++ {
		p.direct[k-p.window.Min] = complex(float32(shaping.Matched(float64(k)-delay)), 0)
	}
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
		steady := p.isStatic(i)
		for channel := range p.channels {
			for order := 1; order < orders; order++ {
				p.row(p.fitted, order, channel)[i] = 0
			}
			if tap := &p.row(p.fitted, 0, channel)[i]; !steady {
				if *tap = 0; len(p.direct) > 0 {
					*tap = complex64(p.directGains[channel])*p.direct[i] - p.row(p.static, 0, channel)[i] - p.row(p.removed, 0, channel)[i]
				}
			}
		}
	}
}

// isStatic judges a folded tap.
func (p *paths) isStatic(i int) bool {
	if p.ordersIn(p.taps) < steadyOrders {
		return false
	}
	var energy [steadyOrders]float64
	var direct float64
	for channel, noise := range p.noise {
		direct += cx.Abs2(p.directGains[channel]) / noise / float64(p.channels)
		for order := range energy {
			energy[order] += cx.Abs2(p.row(p.taps, order, channel)[i]) / noise / float64(p.channels)
		}
	}
	if delay := p.window.Min + i; delay < 0 && len(p.direct) > 0 && energy[0] > direct*max(tail(-delay), 4*cx.Abs2(p.direct[i])) {
		return false
	}
	return energy[1]+energy[2] <= max(steadyShare*energy[0], steadyNoise)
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
