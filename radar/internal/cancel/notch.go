package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

const (
	// probeOrders is how many orders are measured to tell clutter from targets: those of six Doppler bins.
	probeOrders = 20
	// memory is the number of periods whose median sets the width. A target that turns round looks like clutter in a few.
	memory = 15
	// clutterOverFloor is how far a delay's first two orders must exceed its last ones. Noise does so at one delay in 10⁴.
	clutterOverFloor = 24
	// oneSided is the coherence from which a delay's motion counts as a target's. A line has 1, a walker's limbs
	// leave about 0.95, and clutter passes it by chance in one period of five.
	oneSided = 0.85
	// drift is the second order's share of the first in a line at 0.2 bin. What is slower counts as static.
	drift = 0.025
	// steep is a fall within the first orders that no chance explains: that of a drift.
	steep = 100
	// Clutter may be too faint to judge at any one delay, and still raise false alarms. A delay stirs if its first order
	// has stirLevel times the noise, and more than the next two, which noise has at one delay in 150. A slow target stirs fewer
	// than fewestStirring, and these must also be a twentieth of the delays.
	stirLevel, fewestStirring = 5, 8
)

// Orders returns the number of Legendre polynomials that hold Dopplers up to some bins, to about −10 dB at that edge.
func Orders(bins float64) int { return 1 + int(math.Ceil(math.Pi*bins)) }

// width learns how many orders the clutter needs.
//
// Clutter is two-sided and falls off from zero Doppler, so its Legendre coefficients fall from
// the first on, with random phases. Those of a target at ν bins are jⁱ·√(2i+1)·jᵢ(πν): they
// rise up to order πν, and each is in quadrature with the next.
type width struct {
	recent    []int
	moving    []float64            // the energy at each delay
	clutter   [probeOrders]float64 // of each order, over the noise, in all the delays that hold clutter
	strongest float64              // the most that one of them has
	stirs     bool                 // whether many delays move a little
}

// observe takes what a period has shown of the paths of each transmitter. Only clutter in their cores counts.
func (w *width) observe(transmitters []*paths) {
	w.clutter, w.strongest, w.stirs = [probeOrders]float64{}, 0, false
	for _, p := range transmitters {
		p.findNoise(p.orders)
		for channel := range p.channels {
			w.add(p, channel)
		}
	}
	if len(w.recent) == memory {
		w.recent = slices.Delete(w.recent, 0, 1)
	}
	needed := w.needed(w.clutter[:transmitters[0].orders])
	if w.stirs {
		needed = max(needed, 2)
	}
	w.recent = append(w.recent, needed)
}

func (w *width) add(p *paths, channel int) {
	n, noise := p.window.Len(), p.noise[channel]
	w.moving = zeros(w.moving, n)
	for order := 1; order < p.orders; order++ {
		for d, c := range p.row(p.seen, order, channel) {
			w.moving[d] += cx.Abs2(c)
		}
	}
	w.stirs = w.stirs || stirs(p, channel)
	var buffer [probeOrders]complex128
	for d, energy := range w.moving {
		// Between two peaks, the sidelobes of two targets can add up to something two-sided.
		if !p.core.Contains(p.window.Min+d) || energy < w.moving[max(d-1, 0)] || energy < w.moving[min(d+1, n-1)] {
			continue
		}
		c := buffer[:p.orders]
		for order := range c {
			c[order] = complex128(p.row(p.seen, order, channel)[d])
		}
		if isClutter(c, noise) {
			w.strongest = max(w.strongest, energy/noise)
			for order := 1; order < len(c); order++ {
				w.clutter[order] += cx.Abs2(c[order]) / noise
			}
		}
	}
}

func stirs(p *paths, channel int) bool {
	stirring := 0
	for d := max(p.core.Min, p.window.Min); d <= min(p.core.Max, p.window.Max) && p.orders > 3; d++ {
		at := func(order int) float64 { return cx.Abs2(p.row(p.seen, order, channel)[d-p.window.Min]) }
		if at(1) > max(stirLevel*p.noise[channel], at(2)+at(3)) {
			stirring++
		}
	}
	return stirring >= max(fewestStirring, p.core.Len()/20)
}

// isClutter judges the coefficients of one delay.
func isClutter(c []complex128, noise float64) bool {
	if len(c) < 3 {
		return false
	}
	pair := func(i int) float64 { return cx.Abs2(c[i]) + cx.Abs2(c[i+1]) }
	first, floor, pairs := pair(1), 0.0, 0.0
	for i := 3; i+1 < len(c); i += 2 {
		if pair(i) > first {
			return false
		}
		if i > len(c)/2 {
			floor, pairs = floor+pair(i)/2, pairs+1
		}
	}
	if first < clutterOverFloor*max(noise, floor/max(pairs, 1)) {
		return false
	}
	var quadrature, all float64
	for i := 1; i < min(4, len(c)-1); i++ {
		product := c[i+1] * cmplx.Conj(c[i])
		quadrature, all = quadrature+imag(product), all+cmplx.Abs(product)
	}
	return math.Abs(quadrature) < oneSided*all || cx.Abs2(c[2]) < drift*first
}

// needed returns the order at which the strongest clutter sinks into the noise. Targets at the same delays put a floor
// under the higher orders, so it carries on the fall of the lower ones: geometric, for an exponential spectrum.
func (w *width) needed(clutter []float64) int {
	if w.strongest == 0 {
		return 1
	}
	var total float64
	for _, energy := range clutter {
		total += energy
	}
	above := func(order int) float64 { return math.Log(clutter[order] * w.strongest / total) }
	// A single coefficient may be low by chance, so each point of the fall is the higher of two.
	top, least := max(above(1), above(2)), float64(len(clutter))
	for i := 2; i+1 < len(clutter); i++ {
		switch here := max(above(i), above(i+1)); {
		case here < math.Log(significant/2):
			return withMargin(int(min(least, float64(i))))
		case i >= 4 && here < top, top-here > math.Log(steep):
			least = min(least, math.Ceil(float64(i)+here*float64(i-1)/(top-here)))
		}
	}
	return withMargin(int(least))
}

// withMargin adds an order for wind, which half of the periods need beyond the median. A drift is steady, and needs none.
func withMargin(orders int) int {
	if orders > 3 {
		orders++
	}
	return orders
}

// orders returns the width to use.
func (w *width) orders() int {
	var buffer [memory]int
	sorted := buffer[:copy(buffer[:], w.recent)]
	if len(sorted) == 0 {
		return 1
	}
	slices.Sort(sorted)
	return sorted[len(sorted)/2]
}
