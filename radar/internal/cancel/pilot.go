package cancel

import (
	"iter"
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// A long hat is a staircase of this many treads. At an eighth of a cycle a knot that errs by −31 dB, which the fast stage takes.
	treads = 8
	// shortestTread repays its calls to kernels.
	shortestTread = 128
	// shortRun is how many samples of short blocks are taken at a time, so that they stay in the first-level cache.
	shortRun = 16 * longestBlock
)

// A pilot reads the common gain of the static returns u from what is left of a period, r, at evenly spaced
// knots, and puts corrections back. Each reading is a weighted sum of r·conj(u) over a block and over all
// channels, scaled so that noise has the same power in all of them however the envelope of u varies.
type pilot struct {
	step, start int         // between the knots, and the first sample of the first block
	hats        bool        // A block feeds the knots at both its ends, in proportion, and else only its own.
	up          []complex64 // the rising hat, unless the hats are staircases

	q     knots // the readings, and then the corrections
	scale knots
	// beside holds the readings against u delayed by each of besideLags. They are taken too if it is set to.
	beside     [len(besideLags)]knots
	readBeside bool
	against    []signal // takes the place of u, unless it is nil
	turning    bool     // Corrections multiply the whole period, and not u alone.
}

// knots holds a sum for each knot. Until they are added to those, the hats' sums at the end of each block are apart.
type knots struct{ at, after []complex64 }

func newPilot(period, step, start int, hats bool) *pilot {
	p := &pilot{step: step, start: start, hats: hats}
	count := p.block(period-1) + 1
	if hats {
		count++
		for i := 0; i < step && step < treads*shortestTread; i++ {
			p.up = append(p.up, complex((float32(i)+0.5)/float32(step), 0))
		}
	}
	if count > 1<<15 { // So few more knots, which read nothing, do not change the shape of a line.
		count = dft.Smooth(count)
	}
	p.q, p.scale = p.newKnots(count), p.newKnots(count)
	return p
}

func (p *pilot) newKnots(n int) knots {
	if p.hats {
		return knots{simd.Aligned(n), simd.Aligned(n)}
	}
	return knots{at: simd.Aligned(n)}
}

// block returns the one that holds a sample.
func (p *pilot) block(sample int) int { return (sample - p.start) / p.step }

// samples returns those of a block that lie within a span.
func (p *pilot) samples(block int, within span) span {
	return span{max(p.start+block*p.step, within.start), min(p.start+(block+1)*p.step, within.end)}
}

// short reports whether blocks are too short to repay a call to a kernel each, and can be summed by pairs.
func (p *pilot) short() bool { return p.step < 32 && p.step&(p.step-1) == 0 && p.start == 0 && !p.hats }

// noise returns the share of white noise that the readings have at some cycles a knot.
func (p *pilot) noise(frequency float64) float64 {
	if !p.hats {
		return 1
	}
	return (2 + math.Cos(2*math.Pi*frequency)) / 3
}

// droop returns the gain of reading a tone and putting it back.
func (p *pilot) droop(frequency float64) float64 {
	if !p.hats || frequency == 0 {
		return 1
	}
	return math.Pow(math.Sin(math.Pi*frequency)/(math.Pi*frequency), 4)
}

func (p *pilot) reference(s *sweeper) []signal {
	if p.against != nil {
		return p.against
	}
	return s.u
}

// read takes the readings of a period.
func (p *pilot) read(s *sweeper) {
	if s.flush(p, measurement{}); p.short() {
		clear(p.q.at[p.block(s.period-1)+1:])
		return
	}
	for _, t := range s.all[1:] {
		if block := p.block(t.start); block == p.block(t.start-1) {
			p.sumBlock(s.workers[0], block)
		}
	}
	blocks := p.block(s.period-1) + 1
	simd.InverseRoot(p.scale.at, p.scale.join(blocks))
	p.weigh(p.q.join(blocks))
	for i := 0; i < len(p.beside) && p.readBeside; i++ {
		p.weigh(p.beside[i].join(blocks))
	}
}

// join returns the whole sum of each knot, after some blocks have been read.
func (k knots) join(blocks int) []complex64 {
	if clear(k.at[blocks:]); k.after != nil {
		simd.AddScaled(k.at[1:blocks+1], k.after, 1)
	}
	return k.at
}

// weigh scales sums to readings. It takes out what is still static, which uneven scales would spread.
func (p *pilot) weigh(q []complex64) {
	var sum complex64
	var energy float32
	for i, scale := range p.scale.at {
		if s := real(scale); s > 0 {
			sum, energy = sum+q[i], energy+1/(s*s)
		}
	}
	for i, scale := range p.scale.at {
		if s := real(scale); s > 0 {
			q[i] = q[i]*scale - sum*complex(1/(energy*s), 0)
		}
	}
}

// sumTile reads the blocks that lie wholly within a tile.
func (p *pilot) sumTile(w *worker, t *tile) {
	if !p.short() {
		for block := p.block(t.start); block <= p.block(t.end-1); block++ {
			if p.samples(block, t.span) == p.samples(block, span{0, w.period}) {
				p.sumBlock(w, block)
			}
		}
		return
	}
	for s := range t.cut(shortRun) {
		knots := span{p.block(s.start), p.block(s.end-1) + 1}
		q, scale := knots.of(p.q.at), knots.of(p.scale.at)
		z, powers := w.scratch[0][:len(q)*p.step], w.scratch[1][:len(q)*p.step]
		clear(z[s.len():])
		clear(powers[s.len():])
		multiply := simd.MulConj
		for channel, u := range p.reference(w.sweeper) {
			multiply(z[:s.len()], s.of(w.r[channel]), u.in(s))
			multiply(powers[:s.len()], u.in(s), u.in(s))
			multiply = simd.MulConjAdd
		}
		simd.InverseRoot(scale, p.sumPairs(powers))
		simd.Mul(q, p.sumPairs(z), scale)
	}
}

// sumPairs returns the sum of each short block of z, in its place.
func (p *pilot) sumPairs(z []complex64) []complex64 {
	for n := 1; n < p.step; n, z = 2*n, z[:len(z)/2] {
		simd.SumPairs(z[:len(z)/2], z)
	}
	return z
}

// sumBlock reads one block, against u and perhaps each of its delays.
func (p *pilot) sumBlock(w *worker, block int) {
	p.sum(w, block, [2]knots{p.q, p.scale}, 0)
	for i := 0; i < len(besideLags) && p.readBeside; i += 2 {
		p.sum(w, block, [2]knots(p.beside[i:]), besideLags[i])
	}
}

// sum sets a block's sums of r[n]·conj(u[n∓lag]), or at no lag those of r·conj(u) and of |u|².
func (p *pilot) sum(w *worker, block int, k [2]knots, lag int) {
	var all, rising [2]complex128
	for channel, u := range p.reference(w.sweeper) {
		for s, rise := range p.treads(block, span{lag, w.period - lag}) {
			x, y := s.of(w.r[channel]), [2][]complex64{u.in(span{s.start - lag, s.end - lag}), u.in(span{s.start + lag, s.end + lag})}
			var sums [2]complex128
			if lag > 0 {
				sums[0], sums[1], _, _ = simd.Project(x, y[0], y[1])
			} else {
				sums[0], sums[1] = simd.DotConj(x, y[0]), complex(simd.Energy(y[0]), 0)
			}
			for i, sum := range sums {
				all[i], rising[i] = all[i]+sum, rising[i]+cx.Scale(sum, float64(rise))
			}
			if p.up == nil {
				continue
			}
			z, ramp := w.scratch[0][:len(x)], p.up[s.start-p.start-block*p.step:]
			if lag > 0 {
				simd.Mul(z, x, ramp)
				sums[0], sums[1], _, _ = simd.Project(z, y[0], y[1])
			} else {
				simd.Mul(z, y[0], ramp)
				sums[0], sums[1] = simd.DotConj(x, z), simd.DotConj(y[0], z)
			}
			rising[0], rising[1] = rising[0]+sums[0], rising[1]+sums[1]
		}
	}
	for i, k := range k {
		if k.at[block] = complex64(all[i] - rising[i]); p.hats {
			k.after[block] = complex64(rising[i])
		}
	}
}

// treads yields the samples of a block that lie within a span. If its hats are
// staircases it yields each tread, with the height of the rising one there.
func (p *pilot) treads(block int, within span) iter.Seq2[span, float32] {
	return func(yield func(span, float32) bool) {
		first, count := p.start+block*p.step, 1
		if p.hats && p.up == nil {
			count = treads
		}
		for i := range count {
			s := span{max(first+i*p.step/count, within.start), min(first+(i+1)*p.step/count, within.end)}
			if s.len() > 0 && !yield(s, float32(min(count-1, 1))*(float32(i)+0.5)/treads) {
				return
			}
		}
	}
}

// add adds to a tile of one channel what would read as q.
func (p *pilot) add(w *worker, t *tile, channel int) {
	r, u := t.of(w.r[channel]), p.reference(w.sweeper)[channel].in(t.span)
	if p.turning {
		u = w.scratch[2][:copy(w.scratch[2], u)]
		simd.AddScaled(u, r, 1)
	}
	defer t.blank(r)
	if p.short() {
		for s := range t.cut(shortRun) {
			first := p.block(s.start)
			gain, spare := w.scratch[0][:p.block(s.end-1)+1-first], w.scratch[1]
			simd.Mul(gain, p.q.at[first:], p.scale.at[first:])
			for n := 1; n < p.step; n *= 2 {
				gain, spare = spare[:2*len(gain)], gain
				simd.Repeat(gain, spare[:len(gain)/2])
			}
			simd.MulAdd(s.of(w.r[channel]), u[s.start-t.start:], gain)
		}
		return
	}
	for block := p.block(t.start); block <= p.block(t.end-1); block++ {
		gain, next := p.q.at[block]*p.scale.at[block], complex64(0)
		if p.hats {
			next = p.q.at[block+1] * p.scale.at[block+1]
		}
		for s, rise := range p.treads(block, t.span) {
			r, u := s.of(w.r[channel]), u[s.start-t.start:]
			if simd.AddScaled(r, u, gain+(next-gain)*complex(rise, 0)); p.up != nil {
				simd.MulAddScaled(r, u, p.up[s.start-p.start-block*p.step:], next-gain)
			}
		}
	}
}

// slope sets dst to the pulses of u times the time from their centres. It is the pilot of phase noise that changes within a pulse.
func (p *pilot) slope(dst, u []complex64) {
	const reach = 8 // bins, within which the phase is near a straight line
	clear(dst)
	for centre := p.start + (p.step+1)/2; centre < len(u)+reach; centre += p.step {
		from, to := max(centre-min(reach, p.step/2), 0), min(centre+min(reach, p.step/2), len(u))
		var energy, moment float64
		for i := from; i < to; i++ {
			energy, moment = energy+cx.Abs2(u[i]), moment+cx.Abs2(u[i])*float64(i-centre)
		}
		for i := from; i < to && energy > 0; i++ {
			dst[i] = u[i] * complex(float32(float64(i-centre)-moment/energy), 0)
		}
	}
}
