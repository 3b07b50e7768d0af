package radar_test

import (
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/fft"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

var syncTrials = flag.Int("sync-trials", 72, "how many random links the synchronizer must lock to")

// syncLink is a radio link as it looks after the matched filter. It shares no code with the Scene.
type syncLink struct {
	grid     zak.Grid
	waveform zak.Waveform
	// paths holds the direct path first. Delays count from it.
	paths                  []radar.Target
	latency, offset, drift float64 // in bins, Doppler bins, and bins a bin
	tilt                   float64 // by how many dB the response falls over the band
	// envelope, if set, multiplies the echoes at a time in periods.
	envelope func(t float64) complex128
}

// receive returns n samples, with unit noise.
func (k syncLink) receive(n int, seed uint64) []complex64 {
	const fine = 16 // points a bin, between which a cubic is good to 90 dB
	l := k.grid.Len()
	spectrum := linkMust(k.waveform.Sequence(k.grid))
	fft.New(l).Forward(spectrum)
	byDoppler := map[float64][]radar.Target{}
	var dopplers []float64
	for _, p := range k.paths {
		if byDoppler[p.Doppler] == nil {
			dopplers = append(dopplers, p.Doppler)
		}
		byDoppler[p.Doppler] = append(byDoppler[p.Doppler], p)
	}
	y, plan := linkNoise(seed, n), fft.New(fine*l)
	for _, doppler := range dopplers {
		table := make([]complex128, fine*l)
		for i := -5 * l / 8; i <= 5*l/8; i++ {
			f := float64(i) / float64(l)
			edge := math.Cos(2 * math.Pi * max(0, math.Abs(f)-0.375)) // of a raised cosine with a rolloff of 0.25
			var response complex128
			for _, p := range byDoppler[doppler] {
				response += p.Gain * cmplx.Rect(edge*edge*math.Pow(10, -k.tilt*f/20)/float64(l), -2*math.Pi*f*p.Delay)
			}
			table[(i+fine*l)%(fine*l)] = spectrum[(i+l)%l] * response
		}
		plan.Backward(table)
		for i := range y {
			t := float64(i) / float64(l)
			whole, u := math.Modf(math.Mod(float64(i)*(1-k.drift)-k.latency, float64(l))*fine + float64(2*len(table)))
			var v complex128
			for j, w := range [4]float64{-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2, -(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6} {
				v += table[(int(whole)+j-1)%len(table)] * complex(w, 0)
			}
			if v *= cmplx.Rect(1, 2*math.Pi*(doppler+k.offset)*t); k.envelope != nil {
				v *= k.envelope(t)
			}
			y[i] += complex64(v)
		}
	}
	return y
}

func (k syncLink) rig() *syncRig {
	return newSyncRig(radar.SyncConfig{Grid: k.grid, Waveforms: []zak.Waveform{k.waveform}, Pulse: linkRRC, MendTransients: true})
}

// lockOnce feeds a whole stream, and fails unless there is one lock and at least so many periods, all in a row.
func (k syncLink) lockOnce(t *testing.T, name string, y []complex64, least int) *syncRig {
	t.Helper()
	r := k.rig().feed(y)
	r.Flush()
	got := r.feed(nil).indices()
	if len(got) < least || got[len(got)-1]-got[0] != int64(len(got)-1) || len(r.events[radar.SyncLocked]) != 1 || len(r.events[radar.SyncLost]) > 0 {
		t.Errorf("%s: periods %v, want %d in a row from one lock; events %v", name, got, least, r.events)
	}
	return r
}

// miss returns how far a period's origin lies from the direct path, or from a place that the waveform cannot tell from it.
func (k syncLink) miss(p radar.SyncPeriod, repeat int) (delay, doppler float64) {
	l := float64(k.grid.Len())
	delay, doppler = float64(p.Offset)+p.Delay-k.latency-k.drift*(float64(p.Offset)+l/2), p.Doppler-k.offset
	whole := zak.Point{Delay: int(math.Round(delay)), Doppler: int(math.Round(doppler))}
	if lattice, err := k.waveform.Lattice(k.grid); err == nil && lattice.Contains(whole) {
		return delay - float64(whole.Delay), doppler - float64(whole.Doppler)
	}
	return math.Remainder(delay, float64(repeat)), doppler
}

// syncClutter returns Rayleigh scatterers at every half bin of a stretch of delays, with a mean SNR for each bin.
func syncClutter(random *rand.Rand, near, far float64, snr func(delay float64) float64) (paths []radar.Target) {
	for delay := near; delay <= far; delay += 0.5 {
		paths = append(paths, radar.Target{Delay: delay, Gain: linkGain(snr(delay)) * complex(random.NormFloat64(), random.NormFloat64()) / 2})
	}
	return paths
}

func syncSequence(x []complex128) zak.Waveform {
	return zak.Waveform{Base: zak.Sequence, Samples: linkMust(zak.NewSamples(x))}
}

// syncCode returns a random binary code of a length, with some samples a chip.
func syncCode(random *rand.Rand, length, chip int) zak.Waveform {
	x := make([]complex128, length)
	for i := range x {
		if x[i] = complex(float64(1-2*random.IntN(2)), 0); i%chip > 0 {
			x[i] = x[i-1]
		}
	}
	return syncSequence(x)
}

// syncSweeps returns a sweep up and then down, in a length.
func syncSweeps(length int) zak.Waveform {
	x, half := make([]complex128, length), float64(length)/2
	for i := range x {
		t := math.Mod(float64(i), half)
		x[i] = cmplx.Rect(1, math.Copysign(0.8*math.Pi, half-0.25-float64(i))*t*(t-half)/half)
	}
	return syncSequence(x)
}

// randomLink draws a waveform of some kind, near clutter and a mover. chip is the width of the waveform's peak.
func randomLink(random *rand.Rand, kind int) (k syncLink, chip float64) {
	g := zak.Grid{M: 24 + random.IntN(40), N: 24 + random.IntN(40)}
	k, chip = syncLink{grid: g, latency: 3 * float64(g.Len()) * random.Float64(), offset: 2 * random.NormFloat64()}, 1
	switch kind {
	case 0, 1, 2:
		// As a design does, keep the aliases clear of a region.
		region := zak.Region{Delays: zak.Span{Max: 11 + random.IntN(8)}, Dopplers: zak.Span{Min: -7, Max: 7}}
		for aliases := true; aliases; {
			k.waveform = zak.Waveform{Base: zak.Chirp, Alpha: random.IntN(g.Len())}
			_, aliases = linkMust(k.waveform.Lattice(g)).Alias(region)
		}
	case 3:
		k.waveform = linkPulsone
	case 4:
		k.waveform = zak.Waveform{Base: zak.FMCW}
	case 5:
		k.waveform = syncCode(random, g.Len(), 1)
	case 6:
		k.waveform, chip = syncCode(random, g.Len(), 4), 4
	case 7:
		k.grid = zak.Grid{M: 100 + random.IntN(200), N: 4 + random.IntN(12)}
		k.waveform = syncCode(random, k.grid.M, 1)
	case 8:
		k.waveform = syncSweeps(g.Len())
	}
	leakage := 40 + 50*random.Float64()
	below := 18 + 20*random.Float64()
	k.paths = slices.Concat(
		[]radar.Target{{Gain: linkGain(leakage)}, {Delay: 9 * random.Float64(), Doppler: 2 + 4*random.Float64(), Gain: linkGain(leakage - 25)}},
		syncClutter(random, 1, 8, func(float64) float64 { return leakage - below }))
	return k, chip
}

func TestSyncLocksOnceToRandomLinks(t *testing.T) {
	testenv.Slow(t)
	const periods, kinds = 5, 9
	for seed := range uint64(*syncTrials) {
		k, chip := randomLink(rand.New(rand.NewPCG(seed, 3)), int(seed%kinds))
		name := fmt.Sprintf("seed %d, %v on %v at %.2f and %.2f", seed, k.waveform, k.grid, k.latency, k.offset)
		r := k.lockOnce(t, name, k.receive(periods*k.grid.Len(), seed), periods-1)
		for _, p := range r.periods {
			// Clutter within the peak's width pulls it.
			if delay, doppler := k.miss(p, r.events[radar.SyncLocked][0].LatencyModulus); math.Abs(delay) > 0.2*chip || math.Abs(doppler) > 0.05 {
				t.Errorf("%s: period %+v is off by %.3f and %.3f bins", name, p, delay, doppler)
			}
		}
	}
}

// What a loudspeaker and a microphone do: 4000 bins a second, at 20 kHz.
func TestSyncHoldsInARoom(t *testing.T) {
	const rate, periods = 4000, 40
	for seed := range uint64(*syncTrials / 18) {
		random := rand.New(rand.NewPCG(seed, 4))
		g := zak.Grid{M: 24 + random.IntN(30), N: 16 + random.IntN(8)}
		l, clock := float64(g.Len()), []float64{1e-4, -1e-4}[seed%2]
		k := syncLink{grid: g, waveform: zak.Waveform{Base: zak.FMCW}, latency: rate * random.Float64(), drift: clock, offset: -5 * clock * l, tilt: 20}
		// The room falls by 60 dB in 0.4 s, and holds half as much energy as the direct path.
		k.paths = append([]radar.Target{{Gain: linkGain(80)}, {Delay: 9, Doppler: 4.3, Gain: linkGain(40)}},
			syncClutter(random, 4, 0.2*rate, func(delay float64) float64 { return 56 - 60*delay/(0.4*rate) })...)
		k.envelope = func(t float64) complex128 { // It fades in over half a second.
			return complex((1-math.Cos(math.Pi*max(0, min((t*l-k.latency)/(rate/2), 1))))/2, 0)
		}
		name := fmt.Sprintf("seed %d, %v at %.2f", seed, g, k.latency)
		r := k.lockOnce(t, name, k.receive(periods*g.Len(), seed), periods-2-int((k.latency+rate/2)/l))
		for i, p := range r.periods {
			// A quarter of a bin is a centimetre. Under drift, the band's two ends differ by 0.1 bin of Doppler.
			if delay, doppler := k.miss(p, g.M); math.Abs(delay) > 0.25 || i > 2 && math.Abs(doppler) > 0.03 {
				t.Errorf("%s: period %d is off by %.3f and %.3f bins", name, p.Index, delay, doppler)
			}
		}
	}
}

// A long period is searched and measured on a part of its samples first.
func TestSyncLocksToLongPeriods(t *testing.T) {
	testenv.Slow(t)
	const periods = 4
	for seed := range uint64(*syncTrials / 18) {
		random := rand.New(rand.NewPCG(seed, 5))
		k, _ := randomLink(random, []int{0, 4, 0, 3}[seed%4])
		if k.grid = (zak.Grid{M: 360, N: 375}); k.waveform.Base == zak.Chirp {
			k.waveform.Alpha = 375*(1+random.IntN(7)) + random.IntN(2)
		}
		k.latency = 1.5 * float64(k.grid.Len()) * random.Float64()
		name := fmt.Sprintf("seed %d, %v at %.2f and %.2f", seed, k.waveform, k.latency, k.offset)
		r := k.lockOnce(t, name, k.receive(periods*k.grid.Len(), seed), periods-1)
		for _, p := range r.periods {
			if delay, doppler := k.miss(p, r.events[radar.SyncLocked][0].LatencyModulus); math.Abs(delay) > 0.2 || math.Abs(doppler) > 0.05 {
				t.Errorf("%s: period %+v is off by %.3f and %.3f bins", name, p, delay, doppler)
			}
		}
	}
}

// A long period is measured while it arrives. Neither the cuts, nor a loss or an end within it, may show in that.
func TestSyncOfLongPeriodsDoesNotDependOnCuts(t *testing.T) {
	testenv.Slow(t)
	g := zak.Grid{M: 360, N: 375}
	for _, w := range []zak.Waveform{{Base: zak.Chirp, Alpha: 375 * 7, Beta: 11}, {Base: zak.Chirp, Alpha: 1201}} {
		y := linkReceive(radar.Setup{Grid: g}, linkRRC, syncScene(165.3, 0.25), linkSend(g, w, 9))
		y = slices.Delete(y, 9*g.Len()/2, 9*g.Len()/2+100)
		c := radar.SyncConfig{Grid: g, Waveforms: []zak.Waveform{w}, Pulse: linkRRC, MendTransients: true}
		whole, cut := newSyncRig(c).feed(y), newSyncRig(c)
		for part := range slices.Chunk(y, 7001) {
			cut.feed(part)
		}
		if len(whole.periods) < 6 || !slices.Equal(whole.periods, cut.periods) {
			t.Errorf("%v\nwhole: %v\ncut: %v", w, whole.periods, cut.periods)
		}
	}
}
