package radar_test

import (
	"math"
	"math/cmplx"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// longGrid has enough tiles to be sampled, and for two cores.
var longGrid = zak.Grid{M: 401, N: 409}

// A long period is learned from a sample of its tiles, and has the phase noise of a wide band read in blocks.
func TestCancellerCleansALongPeriod(t *testing.T) {
	testenv.Slow(t)
	for name, alpha := range map[string]int{
		"a chirp": 701, "a sweep that the sample sees part of": 12, "a sweep that repeats, and is folded": 409 * 201, "one that repeats after more than M": 401 * 205,
	} {
		t.Run(name, func(t *testing.T) {
			r := newCancelRig(t, longGrid, 25e6, chirpOf(alpha))
			if alpha > 12 {
				r.scene.Clutter = radar.Clutter{Near: 4, Far: 15, Power: 1e5, Blown: 0.1, Spread: 0.25}
				r.scene.Targets = []radar.Target{{Delay: 8.7, Doppler: -11.3, Gain: 100}}
				r.scene.Tones = []radar.Tone{{Frequency: 2.7e6, Power: 300}}
			}
			in := r.received(t)
			for i := 100_000; i < 102_000; i++ { // a burst outside the sample
				in[0][i] += complex64(cx.Scale(cx.Phasor(float64(i*i)/math.Pi), 50))
			}
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			out, taken := r.cleaned(t, in)
			if left := levelOf(out[0]); math.Abs(left) > 0.7 || taken.Blanked < 2000 || taken.Blanked > 2100 {
				t.Errorf("%.2f dB over the noise is left, and %d samples are blanked; want under 0.7 and 2000", left, taken.Blanked)
			}
			if got := cmplx.Abs(cell(out[0], r.sent(t, 0), 9, -11.3)); alpha > 12 && (got < 85 || got > 105) {
				t.Errorf("a target of 100 reads %.1f", got)
			}
			runtime.GOMAXPROCS(3)
			if again, _ := r.cleaned(t, in); !reflect.DeepEqual(again, out) {
				t.Error("the result depends on the number of cores")
			}
			in[0][100_000] = complex(float32(math.NaN()), 0)
			if spoilt, _ := r.cleaned(t, in); simd.Finite(spoilt[0]) {
				t.Error("a NaN has been hidden")
			}
		})
	}
}

// To the sample of tiles, a target at some whole Dopplers looks static.
func TestCancellerHasNoBlindSpeedOnALongPeriod(t *testing.T) {
	testenv.Slow(t)
	for _, alpha := range []int{701, 401 * 205} {
		r := newCancelRig(t, longGrid, 25e6, chirpOf(alpha))
		r.scene = radar.Scene{Noise: 1, Leakage: r.scene.Leakage}
		for i := range 8 { // If they were in phase, so even a row of echoes would add up to pulses.
			gain := 1000 * cx.Phasor(float64(i*i)/16)
			r.scene.Targets = append(r.scene.Targets, radar.Target{Delay: 3 + 2*float64(i), Doppler: 2 + float64(i), Gain: gain})
		}
		out, _ := r.cleaned(t, r.received(t))
		for _, target := range r.scene.Targets {
			delay := int(target.Delay)
			if got, static := cmplx.Abs(cell(out[0], r.sent(t, 0), delay, target.Doppler)), cmplx.Abs(cell(out[0], r.sent(t, 0), delay, 0)); math.Abs(got-1000) > 30 || static > 4 {
				t.Errorf("alpha %d: a target of 1000 at Doppler %g reads %.0f, and leaves %.1f at zero", alpha, target.Doppler, got, static)
			}
		}
	}
}

// Targets lie in the rows of the strongest phase noise, beside the leakage, and at the edge of the notch.
// Each must come out with the gains and phases between channels that it has with no radio and no canceller.
func TestCancellerKeepsEachTargetBetweenChannels(t *testing.T) {
	testenv.Slow(t)
	small := zak.Grid{M: 127, N: 131}
	for name, r := range map[string]cancelRig{
		"one transmitter":  newCancelRig(t, small, 2e6, chirpOf(589)),
		"two transmitters": newCancelRig(t, small, 2e6, chirpOf(589), chirpOf(1213)),
		"up and down":      newCancelRig(t, small, 2e6, chirpOf(589), chirpOf(small.Len()-589)),
		"a long period":    newCancelRig(t, longGrid, 25e6, chirpOf(701), chirpOf(4211)),
	} {
		t.Run(name, func(t *testing.T) {
			half := r.setup.Wavelength() / 2
			r.scene.Receivers = []radar.SceneAntenna{{}, {Position: half, Gain: 0.8i}, {Position: 2 * half, Gain: -1.2}}
			r.scene.Transmitters = []radar.SceneAntenna{{}, {Position: 3 * half}}[:len(r.waveforms)]
			r.scene.Targets = []radar.Target{
				{Delay: 0.7, Doppler: 7.4, Gain: 60, Azimuth: 20}, {Delay: 4.7, Doppler: -5.2, Gain: 60, Azimuth: -15}, {Delay: 13.7, Doppler: 1.3, Gain: 60, Azimuth: 40},
			}
			out, _ := r.cleaned(t, r.received(t))
			r.scene = radar.Scene{Latency: r.scene.Latency, Receivers: r.scene.Receivers, Transmitters: r.scene.Transmitters, Targets: r.scene.Targets}
			ideal := r.received(t)
			for channel, y := range out {
				gain := cmplx.Abs([]complex128{1, 0.8, 1.2}[channel])
				if excess := levelOf(y) - 10*math.Log10(gain*gain+math.Pow(10, levelOf(ideal[channel])/10)); excess > 1.5 {
					t.Errorf("channel %d has %.2f dB more than its targets and noise", channel, excess)
				}
			}
			for _, target := range r.scene.Targets {
				var got, want []complex64
				for transmitter := range r.waveforms {
					for channel := range out {
						at := func(y []complex64) complex64 {
							return complex64(cell(y, r.sent(t, transmitter), int(math.Round(target.Delay+0.3)), target.Doppler))
						}
						got, want = append(got, at(out[channel])), append(want, at(ideal[channel]))
					}
				}
				// The radio's filters and oscillators give all channels one more factor. Noise alone leaves 1 a cell.
				common := cx.Scale(simd.DotConj(got, want), 1/simd.Energy(want))
				simd.AddScaled(got, want, complex64(-common))
				if left := simd.Energy(got) / float64(len(got)-1); left > 5 || cmplx.Abs(common) < 0.8 {
					t.Errorf("the target at %g keeps %.2f of its gain, with an error of %.1f a cell", target.Delay, cmplx.Abs(common), left)
				}
			}
		})
	}
}

// The echo of each of these chirps is a comb of lines, with a spacing of its own.
func TestCancellerTakesNoEchoForTones(t *testing.T) {
	r := newCancelRig(t, zak.Grid{M: 127, N: 131}, 2e6, chirpOf(8382), chirpOf(8384))
	r.scene = radar.Scene{Noise: 1, Transmitters: make([]radar.SceneAntenna, 2), Targets: []radar.Target{{Delay: 7, Doppler: 9.4, Gain: 1000}}}
	out, taken := r.cleaned(t, r.received(t))
	for transmitter := range r.waveforms {
		if got := cmplx.Abs(cell(out[0], r.sent(t, transmitter), 7, 9.4)); taken.Tones > 0 || math.Abs(got-1000) > 30 {
			t.Errorf("%d tones, and transmitter %d reads %.0f of 1000", taken.Tones, transmitter, got)
		}
	}
}

func TestCancellerBlanksAllChannelsAlike(t *testing.T) {
	r := newCancelRig(t, zak.Grid{M: 61, N: 67}, 2e6, chirpOf(589))
	r.scene.Receivers = make([]radar.SceneAntenna, 3)
	in := r.received(t)
	clear(in[0]) // a dead channel
	for i := 1000; i < 1100; i++ {
		in[2][i] += complex64(cx.Scale(cx.Phasor(float64(i*i)/math.Pi), 50))
	}
	out, taken := r.cleaned(t, in)
	for channel, y := range out {
		if left := levelOf(y); simd.Energy(y[1000:1100]) != 0 || taken.Blanked > 150 || channel > 0 && !(math.Abs(left) < 1.5) {
			t.Errorf("channel %d: %.1f dB is left, %.1f in the burst, and %d samples are blanked", channel, left, levelOf(y[1000:1100]), taken.Blanked)
		}
	}
}

func TestCancellerAllocatesNothing(t *testing.T) {
	for _, r := range []cancelRig{newCancelRig(t, zak.Grid{M: 61, N: 67}, 2e6, chirpOf(589)), newCancelRig(t, longGrid, 25e6, chirpOf(401*205))} {
		r.scene.Targets = []radar.Target{{Delay: 0.4, Doppler: 5.3, Gain: 60}}
		in, c := r.received(t)[0], r.canceller(20)
		out := slices.Clone(in)
		clean := func() { valid(c.Cancel(out, in, radar.SyncPeriod{Delay: 0.3})) }
		for range 16 { // until the notch's memory is full
			clean()
		}
		if n := testing.AllocsPerRun(10, clean); n != 0 {
			t.Errorf("%v allocations a period on %v", n, r.setup.Grid)
		}
	}
}

func TestCancellerRefusesWhatDoesNotFit(t *testing.T) {
	r := newCancelRig(t, zak.Grid{M: 17, N: 19}, 2e6, chirpOf(150))
	y := make([]complex64, 17*19)
	for name, c := range map[string]struct {
		dst, src [][]complex64
		waveform int
	}{
		"no channel":      {nil, nil, 0},
		"fewer channels":  {[][]complex64{y}, [][]complex64{y, y}, 0},
		"a short channel": {[][]complex64{y, y}, [][]complex64{y, y[1:]}, 0},
		"a waveform":      {[][]complex64{y}, [][]complex64{y}, 1},
	} {
		if _, err := r.canceller(5).CancelChannels(c.dst, c.src, radar.SyncPeriod{Waveform: c.waveform}); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

// The phase changes within a pulse. Half a bin off the samples, that adds the most noise, and in both quadratures.
func TestCancellerFollowsThePhaseWithinAPulse(t *testing.T) {
	r := newCancelRig(t, zak.Grid{M: 127, N: 131}, 2e6, chirpOf(589))
	left := func(latency float64) float64 {
		r.scene.Latency = latency
		r.scene.Radio = radar.Radio{PhaseNoise: 0.03, LoopBandwidth: 100e3}
		out, _ := r.cleaned(t, r.received(t))
		return levelOf(out[0])
	}
	if on, off := left(0), left(0.5); on > 1.5 || off > 2.7 {
		t.Errorf("%.2f dB over the noise is left on the samples, and %.2f between them", on, off)
	}
}

// With no phase noise, two echoes at opposite speeds can still put more in the phase part than in the amplitude part.
func TestCancellerLeavesACleanRadioAlone(t *testing.T) {
	for _, waveform := range []zak.Waveform{chirpOf(589), {Base: zak.Pulsone}} {
		r := newCancelRig(t, zak.Grid{M: 61, N: 67}, 2e6, waveform)
		for turn := range 8 {
			movers := []radar.Target{{Delay: 1.5, Doppler: 6.46, Gain: 50}, {Delay: 0.4, Doppler: -6.5, Gain: cmplx.Rect(50, float64(turn))}}
			r.scene = radar.Scene{Noise: 1, Latency: 0.3, Targets: movers}
			want, _ := r.cleaned(t, r.received(t))
			r.scene.Targets = append(movers, radar.Target{Gain: 3000})
			got, _ := r.cleaned(t, r.received(t))
			simd.AddScaled(got[0], want[0], -1)
			for _, doppler := range []float64{-6.5, 6.5} {
				if change := cx.Abs2(cell(got[0], r.sent(t, 0), 0, doppler)); change > 1 {
					t.Errorf("%v, turn %d: the leakage changes the cell at %g by %.1f times the noise", waveform, turn, doppler, change)
				}
			}
		}
	}
}

// Sliding clocks give the direct path orders that fall steeply. The one beyond the notch goes too.
func TestCancellerFollowsASlidingDirectPath(t *testing.T) {
	r := newCancelRig(t, zak.Grid{M: 61, N: 67}, 2e6, chirpOf(589))
	r.scene = radar.Scene{Latency: 0.3, Targets: []radar.Target{{Gain: 1e5}}}
	x, y := r.sent(t, 0), r.received(t)[0]
	for n := range y {
		time := 2*float64(n)/float64(len(y)) - 1
		y[n] += x[n]*complex(float32(1000*time), 0) + x[(n+len(x)-1)%len(x)]*complex(float32(40*time*time), 0)
		y[n] += complex64(cx.Phasor(float64(n*n*n) / math.Pi)) // in place of noise
	}
	notch := 0.3 // two polynomials
	c := valid(radar.NewCanceller(radar.CancellerConfig{Grid: r.setup.Grid, Waveforms: r.waveforms, Pulse: cancelPulse, Notch: &notch}))
	valid(c.Cancel(y, y, radar.SyncPeriod{Delay: 0.3}))
	if left := cx.Abs2(cell(y, x, 1, 1)); left > 5 {
		t.Errorf("%.0f times the noise is left at one Doppler bin", left)
	}
}
