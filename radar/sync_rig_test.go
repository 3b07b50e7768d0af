package radar_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

var (
	syncChirp     = zak.Waveform{Base: zak.Chirp, Alpha: 150}
	syncWaveforms = []zak.Waveform{linkPulsone, linkSpread, syncChirp, {Base: zak.Pulsone, K0: 5, L0: 3}}
	syncTarget    = radar.Target{Delay: 9.4, Doppler: 3.7, Gain: linkGain(45)}
	syncEchoes    = map[string][]complex64{} // what misfit has simulated
)

// syncRig is a Synchronizer with all that it has put out.
type syncRig struct {
	*radar.Synchronizer
	config  radar.SyncConfig
	periods []radar.SyncPeriod
	samples [][]complex64
	events  map[radar.SyncEventKind][]radar.SyncEvent
}

func newSyncRig(c radar.SyncConfig) *syncRig {
	r := &syncRig{config: c, events: map[radar.SyncEventKind][]radar.SyncEvent{}}
	c.Notify = func(e radar.SyncEvent) { r.events[e.Kind] = append(r.events[e.Kind], e) }
	r.Synchronizer = linkMust(radar.NewSynchronizer(c))
	return r
}

func syncRigFor(w ...zak.Waveform) *syncRig {
	return newSyncRig(radar.SyncConfig{Grid: linkSetup.Grid, Waveforms: w, Pulse: linkRRC})
}

func (r *syncRig) feed(y []complex64) *syncRig {
	r.Write(y)
	for {
		dst := make([]complex64, r.config.Grid.Len())
		p, ok := r.Next(dst)
		if !ok {
			return r
		}
		r.periods, r.samples = append(r.periods, p), append(r.samples, dst)
	}
}

func (r *syncRig) indices() (indices []int64) {
	for _, p := range r.periods {
		indices = append(indices, p.Index)
	}
	return indices
}

// misfit returns how much of period i is not the scene's leakage and targets at
// the reported origin, as a power a sample. A perfect lock leaves only the noise.
func (r *syncRig) misfit(i int, scene radar.Scene) float64 {
	c, p := r.config, r.periods[i]
	rest := slices.Clone(r.samples[i])
	for _, t := range append([]radar.Target{{}}, scene.Targets...) {
		key := fmt.Sprint(c.Grid, c.Pulse, c.Waveforms[p.Waveform], math.Round(p.Delay*1000), t)
		alone := radar.Scene{Latency: math.Round(p.Delay*1000) / 1000, Targets: []radar.Target{{Delay: t.Delay, Doppler: t.Doppler, Gain: 1}}}
		if syncEchoes[key] == nil {
			syncEchoes[key] = linkReceive(radar.Setup{Grid: c.Grid}, c.Pulse, alone, linkSend(c.Grid, c.Waveforms[p.Waveform], 3))
		}
		echo := syncEchoes[key][len(rest):][:len(rest)]
		gain := complex64(syncDot(rest, echo) / syncDot(echo, echo))
		for n := range rest {
			rest[n] -= gain * echo[n]
		}
	}
	return real(syncDot(rest, rest)) / float64(len(rest))
}

func syncDot(a, b []complex64) (sum complex128) {
	for n := range a {
		sum += complex128(a[n]) * cmplx.Conj(complex128(b[n]))
	}
	return sum
}

// check fails unless there are enough periods, and each is whole and aligned.
func (r *syncRig) check(t testing.TB, name string, scene radar.Scene, least int) {
	t.Helper()
	if len(r.periods) < least {
		t.Errorf("%s: periods %v, want %d or more; events %v", name, r.periods, least, r.events)
	}
	for i, p := range r.periods {
		if m := r.misfit(i, scene); !(m < 1.6) || math.Abs(p.Delay) > 0.65 {
			t.Errorf("%s: period %+v is left with %.2f times the noise power", name, p, m)
		}
	}
}

func syncScene(latency, offset float64) radar.Scene {
	return radar.Scene{Targets: []radar.Target{syncTarget}, Leakage: 1i * linkGain(55), Latency: latency, CarrierOffset: offset, Noise: 1, Seed: 1}
}

func syncEcho(w zak.Waveform, scene radar.Scene, periods int) []complex64 {
	return linkReceive(linkSetup, linkRRC, scene, linkSend(linkSetup.Grid, w, periods))
}
