// Package cancel removes from each period of a radar what does not move, and what the radio and
// other users of the band have added. Each period is fitted alone, so that no speed is blind.
package cancel

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/zak"
)

const (
	// refits bounds the passes of a fit whose parts are not orthogonal.
	refits = 6
	// gross is how much higher the level for interference is set while there is still phase noise and clutter. They
	// fade slowly in time and frequency, and this puts a burst beyond the four sigma of flicker noise.
	gross = 16
	// fewHoles is the share of blanked samples up to which one fit is enough. It leaves their square: −60 dB.
	fewHoles = 1e-3
	// plansBudget is how many samples of a library's waveforms stay planned. Each takes about 150 bytes.
	plansBudget = 1 << 22
)

// Config is a valid radar.CancellerConfig.
type Config struct {
	Grid              zak.Grid
	Waveforms, Others []zak.Waveform
	Pulse             pulse.Pulse
	Delays            *zak.Span
	Notch             *float64
}

// Result is a radar.Cancellation.
type Result struct {
	Notch          int
	Blanked, Tones int
}

// Canceller cleans periods.
type Canceller struct {
	config  Config
	plans   []*plan
	planned int // samples
	width   width
	statics []complex64
	*plan   // of the period in hand
}

// New returns a Canceller. It plans each waveform when that is first met.
func New(c Config) *Canceller { return &Canceller{config: c, plans: make([]*plan, len(c.Waveforms))} }

// MostOrders returns the widest notch that a period can bear.
func MostOrders(g zak.Grid) int { return max(1, min(g.Len()/64, 256)) }

func (c *Canceller) choose(waveform int) (err error) {
	if c.plans[waveform] == nil {
		if c.planned += c.config.Grid.Len(); c.planned > plansBudget {
			clear(c.plans)
			c.planned = c.config.Grid.Len()
		}
		c.plans[waveform], err = newPlan(c.config, slices.Concat(c.config.Waveforms[waveform:waveform+1], c.config.Others), &c.statics)
	}
	c.plan = c.plans[waveform]
	return err
}

// Cancel writes to dst what moves in the channels src of a period, whose direct path lies at a delay.
func (c *Canceller) Cancel(dst, src [][]complex64, waveform int, delay float64) (Result, error) {
	if err := c.choose(waveform); err != nil {
		return Result{}, err
	}
	c.chooseTerms(c.config.Pulse, delay)
	c.exciser.tones = c.exciser.tones[:0]
	notch := c.notch()
	if whole := c.start(dst, src); !(whole > 0) || math.IsInf(whole, 0) {
		c.flush(nil, measurement{})
		return Result{Notch: notch}, nil
	}
	for _, paths := range c.transmitters {
		paths.expect(c.config.Pulse, delay)
	}
	c.removeStatic()
	c.removeSlowPhase()
	notch = c.removeClutter(notch)
	c.removeFastPhase()
	c.removeInterference(1)
	c.flush(nil, measurement{})
	return Result{notch, blanked(c.all), c.tones}, nil
}

func (c *Canceller) notch() int {
	if c.config.Notch != nil {
		return Orders(*c.config.Notch)
	}
	return min(c.width.orders(), c.transmitters[0].orders)
}

// removeClutter removes what lies within a notch, and returns how wide that turned out to be. It learns from
// the finished fit, since until then strong low orders show in the high ones too. A wider notch applies at once.
func (c *Canceller) removeClutter(notch int) int {
	if c.fitClutter(notch); c.config.Notch == nil {
		if c.width.observe(c.transmitters); c.notch() > notch {
			notch = c.notch()
			c.fitClutter(notch)
		}
	}
	return notch
}

// removeStatic removes the static returns and interference.
// Interference can only be seen once they are gone, and strong interference spoils their fit, so the two take turns.
func (p *plan) removeStatic() {
	for range refits {
		if p.fitStatic(); !p.removeFaults() {
			break
		}
	}
}

// fitStatic removes the static returns of each transmitter in turn (Gauss–Seidel). One pass is exact for one
// transmitter on the whole period. Otherwise a pass that has removed more than is left has erred by more than the noise.
func (p *plan) fitStatic() {
	for pass, before := 0, p.energy(); pass < refits; pass++ {
		for i, paths := range p.transmitters {
			p.measureSample(measurement{paths: p.transmitters[i : i+1], orders: 1})
			p.leaks = p.subtractStatic(paths) || p.leaks
		}
		if len(p.transmitters) == 1 && !p.sampled() || !p.halved(&before) {
			return
		}
	}
}

// halved reports whether less than half of an energy is left, and brings that energy up to date.
func (p *plan) halved(energy *float64) bool {
	before := *energy
	*energy = p.energy()
	return *energy < before/2
}

func (p *plan) measureSample(m measurement) {
	p.sweep(p.sample, job{measure: m})
	for _, paths := range m.paths {
		paths.gather(p.sweeper, p.sample, m, p.floor)
	}
}

// subtractStatic removes the first order of what was measured, and reports whether any of it was significant.
func (p *plan) subtractStatic(paths *paths) bool {
	if !paths.solve(1, p.sampled()) {
		return false
	}
	p.one[0] = part{paths, paths.solved}
	step := complex(p.descend(job{static: fit{parts: p.one[:], orders: 1}}), 0)
	if owed := &p.owed.static; !slices.ContainsFunc(owed.parts, func(o part) bool { return o.paths == paths }) {
		clear(paths.owed)
		*owed = fit{parts: append(owed.parts, part{paths, paths.owed}), orders: 1, draw: true, step: 1}
	}
	simd.AddScaled(paths.owed, paths.solved, step)
	simd.AddScaled(paths.static, paths.solved, step)
	return step != 0
}

// removeFaults removes gross interference and distortion, and reports whether they were most of what was left.
func (p *plan) removeFaults() bool {
	before := p.energy()
	if p.removeInterference(gross); p.leaks && len(p.terms) > 0 {
		p.measureSample(measurement{paths: p.terms, orders: slices.MaxFunc(p.terms, func(a, b *paths) int { return a.orders - b.orders }).orders})
		for _, term := range p.terms {
			p.subtractStatic(term)
		}
	}
	if p.leaks {
		p.exciser.removeImage(p.sweeper, p.floor)
	}
	return p.halved(&before)
}

func (p *plan) removeInterference(margin float64) {
	p.blanker.remove(p.sweeper, p.floor, margin)
	p.tones = max(p.tones, p.exciser.remove(p.sweeper, p.floor, margin))
}

// fitClutter fits some orders on the whole period, by steepest descent. It leaves each transmitter with what it has seen of all orders.
func (p *plan) fitClutter(orders int) {
	for pass, before := 0, p.energy(); pass <= refits; pass++ {
		last, fitted := p.energy(), false
		for i, paths := range p.transmitters {
			m := measurement{paths: p.transmitters[i : i+1], orders: paths.orders}
			if orders > 1 { // Sliding clocks may take one more.
				m.tilted = orders + 1
			}
			p.flush(nil, m)
			paths.gather(p.sweeper, p.all, m, p.floor)
			paths.seen = append(paths.seen[:0], paths.taps...)
			simd.AddScaled(paths.seen, paths.removed, 1)
			fitted = pass < refits && p.subtractClutter(paths, orders) || fitted
		}
		switch {
		case !fitted:
			return
		case p.halved(&before): // It may have hidden some interference.
			p.removeFaults()
		case p.sampled() && float64(blanked(p.all)) < fewHoles*float64(p.period): // On so many samples the orders are orthogonal.
			return
		case orders == 1 && len(p.transmitters) == 1 && before > 0.98*last: // One is fitted exactly, and so little shows in no other.
			return
		}
	}
}

// subtractClutter removes some orders of what was measured, and reports whether any of it was significant.
func (p *plan) subtractClutter(paths *paths, orders int) bool {
	if !paths.solve(orders, p.sampled()) {
		return false
	}
	f := fit{parts: append(p.owed.moving.parts[:0], part{paths, paths.solved}), orders: paths.ordersIn(paths.solved), draw: true, step: 1}
	if p.sampled() {
		p.sweep(p.sample, job{moving: f})
	} else {
		f.step = p.descend(job{moving: fit{parts: f.parts, orders: f.orders}})
	}
	p.owed.moving = f
	simd.AddScaled(paths.removed[:len(paths.fitted)], paths.fitted, complex(f.step, 0))
	return f.step != 0
}
