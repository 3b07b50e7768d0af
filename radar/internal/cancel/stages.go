package cancel

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// slowKnots is the number of readings of the slow stage, which takes the lowest eighth of their bins.
	slowKnots = 1024
	// A period of more than probeFrom samples is read in blocks, as long as its first tile allows.
	probeFrom    = 1 << 17
	longestBlock = 64
	// blockCycles is how many cycles a block may last of the frequency at which phase noise sinks into
	// the noise. If it falls by 20 dB a decade there, the steps between blocks add 6 % to the noise.
	blockCycles = 0.35
	// mostTurns bounds how often a large phase is undone. Each turn leaves about its cube.
	mostTurns = 3
	// leastRate is the stage's rate from which the phase's change within a pulse adds a hundredth to the noise.
	leastRate = 0.2
)

// stages holds those that remove phase noise.
//
// One stage at the full rate would do for a constant envelope. But flicker noise is strong, and the ripple of
// the envelope spreads it over all frequencies, so it is first taken out at a rate at which the envelope is flat.
type stages struct {
	slow   *stage
	pulsed bool
	edge   int // the first bin of the fast stage
	probe  *stage
	fast   map[int]*stage // by the length of its blocks
	cells  *cells
	slopes []signal // of the pulses in each channel
}

func newStages(c Config, shapes []shape) *stages {
	first, period := shapes[0], c.Grid.Len()
	all := &stages{cells: newCells(c.Grid, shapes), fast: map[int]*stage{}}
	if all.pulsed = first.spacing > 1 && !slices.ContainsFunc(shapes, func(s shape) bool { return s.spacing != first.spacing }); all.pulsed {
		start := (first.peak+first.spacing/2)%first.spacing - first.spacing // Each pulse gives one reading.
		all.slow = newStage(newPilot(period, first.spacing, start, false), period, span{1, period}, all.cells)
	} else {
		step := max(16, period/slowKnots)
		all.edge = period / step / 8
		all.slow = newStage(newPilot(period, step, 0, true), period, span{1, all.edge}, all.cells)
	}
	if all.slow != nil {
		all.slow.near = newNear(c.Pulse)
	} else {
		all.edge = 1
	}
	// Several transmitters beat, so their envelope is not flat even then. The fast stage takes what that leaves.
	if all.slow != nil && !all.pulsed && len(shapes) > 1 {
		all.slow.makeUp, all.edge = notAtAll, 1
	}
	if period > probeFrom {
		all.probe = newStage(newPilot(tileSamples, 1, 0, false), period, span{1, tileSamples}, all.cells)
	}
	return all
}

// removeSlowPhase removes the slow phase noise, or all of it if the static returns are pulses.
func (p *plan) removeSlowPhase() {
	s := p.stages.slow
	p.stages.cells.known = p.stages.cells.known[:0]
	for turns := 0; s != nil && p.leaks; turns++ {
		s.near.read(p.sweeper, s.pilot)
		s.near.sign(p.strongestStatic())
		s.transform(p.floor)
		s.transformBeside(p.floor)
		if s.holdOutMovers(); !p.apply(s, turns) {
			return
		}
	}
}

// removeFastPhase removes the rest. Of pulses, that is the change of phase within each.
func (p *plan) removeFastPhase() {
	if p.stages.pulsed {
		p.removeSlopes()
		return
	}
	for turns := 0; p.leaks; turns++ {
		s := p.fastStage()
		if s == nil {
			return
		}
		// Only one waveform with a lattice makes every target into lines, which can be held out. Otherwise a target
		// would lose some of its part along the leakage, and so its phases between channels and transmitters.
		if s.makeUp = whiteNoise; len(p.shapes) > 1 || len(p.r) > 1 && !p.shapes[0].onLattice {
			s.makeUp = wholeTargets
		}
		if p.analyse(s); s.noisy && s.pilot.step == 1 && s.rate() > leastRate && !p.mustTurn(s, turns) {
			p.removeRate(s.differentiate())
			p.analyse(s)
		}
		if !p.apply(s, turns) {
			return
		}
	}
}

func (p *plan) analyse(s *stage) {
	s.pilot.read(p.sweeper)
	s.transform(p.floor)
	s.holdOutMovers()
}

func (p *plan) mustTurn(s *stage, turns int) bool {
	var static float64
	for _, t := range p.sample {
		for _, u := range p.u {
			static += simd.Energy(u.in(t.span))
		}
	}
	return turns < mostTurns && s.isLarge(static*p.sparseness(p.sample))
}

// apply removes the phase noise that a stage has estimated. If that is too large to count as linear,
// it turns the whole period back instead, fits the static returns again, and reports that the stage must run again.
func (p *plan) apply(s *stage, turns int) (again bool) {
	if !s.noisy {
		return false
	}
	if s.pilot.turning = p.mustTurn(s, turns); s.pilot.turning {
		s.turn()
		p.correct(s.pilot)
		p.removeStatic()
	} else if s.correct() {
		p.correct(s.pilot)
	}
	return s.pilot.turning
}

// removeRate removes what a phase that changes at some rate does within the pulse.
//
// Each tap of the static returns sees the oscillators' phase half its delay earlier: the pulse is shaped before one
// and filtered after the other. To first order that adds the phase's rate times the taps' first moment.
func (p *plan) removeRate(rate []complex64) {
	parts := p.owed.moving.parts[:0]
	for _, paths := range p.transmitters {
		var energy, moment float64
		for i, tap := range paths.static {
			energy, moment = energy+cx.Abs2(tap), moment+cx.Abs2(tap)*float64(i%paths.window.Len())
		}
		paths.solved = zeros(paths.solved, len(paths.static))
		for i := 0; i < len(paths.static) && energy > 0; i++ {
			paths.solved[i] = paths.static[i] * complex(float32((float64(i%paths.window.Len())-moment/energy)/math.Sqrt(energy)), 0)
		}
		parts = append(parts, part{paths, paths.solved})
	}
	f := fit{parts: parts, orders: 1, gain: rate}
	if f.step = p.descend(job{moving: f}); f.step != 0 {
		f.draw = true
		p.owed.moving = f
	}
}

// removeSlopes does the same for a train of pulses, each of which has a rate of its own.
func (p *plan) removeSlopes() {
	s := p.stages.slow
	if s == nil || !p.leaks || !s.noisy {
		return
	}
	for len(p.stages.slopes) < len(p.u) {
		p.stages.slopes = append(p.stages.slopes, signal{simd.Aligned(p.period), p.period})
	}
	for channel, u := range p.u {
		s.pilot.slope(p.stages.slopes[channel].held, u.held)
	}
	s.pilot.against = p.stages.slopes
	p.analyse(s)
	p.apply(s, mostTurns) // Pulses are never sampled, so nothing is owed.
	s.pilot.against = nil
}

// fastStage returns the one with the longest blocks, a power of two, over which the phase is steady enough.
func (p *plan) fastStage() *stage {
	block := 1
	if probe := p.stages.probe; probe != nil {
		probe.pilot.sumTile(p.workers[0], &tile{span: span{0, tileSamples}})
		probe.transform(p.floor)
		probe.estimate()
		edge := 0
		for _, b := range probe.readings[0].bands {
			if b.weight > 0.5 && b.start <= 2*edge+widestBand { // Beyond a gap lie copies that the envelope's ripple makes.
				edge = b.end
			}
		}
		for block = longestBlock; block > 1 && float64(block*edge) > blockCycles*tileSamples; {
			block /= 2
		}
	}
	s, planned := p.stages.fast[block]
	if !planned {
		s = newStage(newPilot(p.period, block, 0, false), p.period, span{p.stages.edge, p.period}, p.stages.cells)
		p.stages.fast[block] = s
	}
	return s
}

// strongestStatic returns the taps of the channel and transmitter that have the most static energy.
func (p *plan) strongestStatic() (taps []complex64) {
	most := -1.0
	for _, paths := range p.transmitters {
		for row := range slices.Chunk(paths.static, paths.window.Len()) {
			if energy := simd.Energy(row); energy > most {
				taps, most = row, energy
			}
		}
	}
	return taps
}
