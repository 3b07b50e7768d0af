package cancel

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// tileSamples is the least length of a tile. Its samples and their references then stay in cache.
	tileSamples = 1 << 14
	// tilesPerWorker is the fewest tiles that repay waking another core.
	tilesPerWorker = 4
	mostWorkers    = 8
)

// A tile is a run of whole pieces that one worker takes through every step of a job.
type tile struct {
	span
	segments span
	holes    []span
	energy   []float64 // of each channel, when it was last loaded or measured
	// A tile of the sample keeps each channel of the last fit, with the sums that choose its step.
	fit         [][]complex64
	along, size float64
}

// blank clears the holes in the tile's samples x.
func (t *tile) blank(x []complex64) {
	for _, h := range t.holes {
		clear(x[h.start-t.start : h.end-t.start])
	}
}

// A sweeper works on a period, tile by tile and on several cores.
//
// A long period is too slow to take through memory for each step. So each is done at once on a sample of
// the tiles, from which the next is decided. The other tiles are owed it until all are read or measured.
type sweeper struct {
	*bank
	all, sample, rest []*tile
	src, r            [][]complex64 // each channel as it came, and what is left of it
	u                 []signal      // its static returns
	owed              job
	folded, sums      []complex64 // the folds of each piece, and a measurement's sum over them

	workers []*worker
	job     job
	tiles   []*tile
	next    atomic.Int32
	helpers sync.WaitGroup
}

// A worker holds the scratch memory of one core.
type worker struct {
	*sweeper
	fft          *dft.FFT
	padded, work []complex64
	pairs        [][2][]complex64
	scratch      [3][]complex64 // each as long as a tile
	power        []float32
	help         func()
}

func newSweeper(b *bank) *sweeper {
	s := &sweeper{bank: b}
	count := max(1, len(b.lines)/((tileSamples+b.piece-1)/b.piece))
	for i, segment := 0, 0; i < count; i++ {
		t := &tile{span: span{i * len(b.lines) / count * b.piece, min((i+1)*len(b.lines)/count*b.piece, b.period)}}
		for t.segments.start = segment; segment < len(b.segments) && b.segments[segment].start < t.end; {
			segment++
		}
		if t.segments.end, s.all = segment, append(s.all, t); b.folds() {
			t.segments = span{0, 1}
		}
	}
	s.sample = s.all
	fft, longest := dft.NewFFT(b.size), (len(b.lines)+count-1)/count*b.piece
	for range max(1, min(runtime.GOMAXPROCS(0), mostWorkers, count/tilesPerWorker)) {
		w := &worker{sweeper: s, fft: fft.Clone(), padded: simd.Aligned(b.size), work: simd.Aligned(b.size)}
		w.scratch = [3][]complex64{simd.Aligned(longest), simd.Aligned(longest), simd.Aligned(longest)}
		w.power = make([]float32, longest)
		w.help = func() { defer s.helpers.Done(); w.run() }
		s.workers = append(s.workers, w)
	}
	return s
}

// sampleEvery makes the sample of one tile in some, and of those that hold the first samples.
func (s *sweeper) sampleEvery(n, first int) {
	s.sample, s.rest = nil, nil
	for i, t := range s.all {
		if i%n == 0 || t.start < first {
			s.sample = append(s.sample, t)
		} else {
			s.rest = append(s.rest, t)
		}
	}
}

// sampled reports whether some tiles are outside the sample.
func (s *sweeper) sampled() bool { return len(s.rest) > 0 }

// sparseness returns the period over the samples of some tiles.
func (s *sweeper) sparseness(tiles []*tile) float64 {
	n := 0
	for _, t := range tiles {
		n += t.len()
	}
	return float64(s.period) / float64(n)
}

// shares reports whether the tiles share the memory of their static returns, which then stays in cache and has no holes.
func (s *sweeper) shares() bool { return s.folds() && s.sampled() }

// begin takes up a period. It keeps the static returns in room, which it may extend.
func (s *sweeper) begin(r, src [][]complex64, room *[]complex64) {
	repeat, held := s.period, s.period
	if s.shares() {
		repeat, held = s.repeat, s.repeat+len(s.workers[0].power)
	}
	if len(*room) < held*len(r) {
		*room = simd.Aligned(held * len(r))
	}
	s.r, s.u, s.src = r, s.u[:0], src
	for channel := range r {
		if s.u = append(s.u, signal{(*room)[channel*held:][:held], repeat}); s.shares() {
			clear(s.u[channel].held)
		}
	}
	if n := 2 * len(s.lines) * len(r) * s.repeat; s.folds() && len(s.folded) < n {
		s.folded = simd.Aligned(n)
	}
	for _, t := range s.all {
		t.holes = t.holes[:0]
		for len(t.energy) < len(r) {
			t.energy = append(t.energy, 0)
		}
	}
	s.sweep(s.sample, job{load: true})
	s.settle()
	s.owed.load = true
}

// settle forgets what is owed.
func (s *sweeper) settle() {
	s.owed = job{static: fit{parts: s.owed.static.parts[:0]}, moving: fit{parts: s.owed.moving.parts[:0]}, tones: s.owed.tones[:0]}
}

// energy returns what is left in the period's mean channel, as the sample tells.
func (s *sweeper) energy() (sum float64) {
	for _, t := range s.sample {
		for _, r := range s.r {
			sum += simd.Energy(t.of(r))
		}
	}
	return sum * s.sparseness(s.sample) / float64(len(s.r))
}

// flush brings every tile up to date, and reads or measures it.
func (s *sweeper) flush(read *pilot, m measurement) {
	s.sweep(s.sample, job{read: read, measure: m})
	s.owed.read, s.owed.measure = read, m
	s.sweep(s.rest, s.owed)
	s.settle()
}

// correct adds a pilot's corrections. Nothing is owed after its reading.
func (s *sweeper) correct(p *pilot) {
	s.sweep(s.sample, job{correct: p})
	s.owed.correct = p
}

func (s *sweeper) sweep(tiles []*tile, j job) {
	for _, p := range j.measure.paths {
		p.prepare(s.bank, s.workers[0].fft, tiles)
	}
	s.job, s.tiles = j, tiles
	for _, f := range [2]*fit{&s.job.static, &s.job.moving} {
		for _, p := range f.parts {
			p.prepare(s.bank, s.workers[0].fft, tiles)
		}
		if s.folds() && f.draw && len(tiles) > 0 {
			s.workers[0].drawRepeats(f)
		}
	}
	s.next.Store(0)
	for i := 1; i < min(len(s.workers), len(tiles)/tilesPerWorker); i++ {
		s.helpers.Add(1)
		go s.workers[i].help()
	}
	s.workers[0].run()
	s.helpers.Wait()
}

func (w *worker) run() {
	for i := int(w.next.Add(1)); i <= len(w.tiles); i = int(w.next.Add(1)) {
		w.do(w.tiles[i-1], &w.job)
	}
}

// descend subtracts from the sample the multiple of a job's fit that leaves the least, and returns that multiple.
func (s *sweeper) descend(j job) float32 {
	j.static.draw, j.moving.draw = true, true
	s.sweep(s.sample, j)
	var along, size float64
	for _, t := range s.sample {
		along, size = along+t.along, size+t.size
	}
	step := float32(along / size)
	if !(size > 0) || step == 0 {
		return 0
	}
	j.static.draw, j.static.step, j.moving.draw, j.moving.step = false, step, false, step
	s.sweep(s.sample, j)
	for i := 0; i < len(j.static.parts) && s.shares(); i++ {
		for channel, u := range s.u {
			for run, within := range s.repeats(span{0, len(u.held)}) {
				simd.AddScaled(run.of(u.held), j.static.parts[i].repeats[channel*s.repeat+within.start:], complex(step/float32(s.size), 0))
			}
		}
	}
	return step
}
