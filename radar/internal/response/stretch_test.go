package response

import (
	"math/cmplx"
	"testing"

	"github.com/zakradar/zakradar/radar/internal/pulse"
	"github.com/zakradar/zakradar/zak"
)

// bothModels returns the model of a long chirp that follows migration, and one that images each echo's samples.
func bothModels(t *testing.T, c Config, w zak.Waveform) (fast, exact *Model) {
	t.Helper()
	fast, exact = New(c), New(c)
	if err := fast.SetWaveform(w); err != nil || fast.Response != fast.stretched {
		t.Fatalf("the response is a %T: %v", fast.Response, err)
	}
	x := make([]complex64, c.Grid.Len())
	if err := w.Fill(x, c.Grid); err != nil {
		t.Fatal(err)
	}
	exact.SetReference(x)
	exact.sampled.known = must(zak.NewMigrationImager(c.Grid, w, c.Region, c.Window, c.Stretch))
	exact.use(migrating{exact.closed, exact.sampled}, &w, must(w.Lattice(c.Grid)))
	return fast, exact
}

func furthest(a, b []complex64) (most float64) {
	for i := range a {
		most = max(most, cmplx.Abs(complex128(a[i]-b[i])))
	}
	return most
}

func TestStretchedMatchesTheImageOfTheEchosSamples(t *testing.T) {
	rrc := pulse.Pulse{Shape: pulse.RRC, Rolloff: 0.25, Oversample: 2}
	for _, c := range []Config{
		{Stretch: 0.02, Pulse: rrc},
		{Stretch: 0.1, Pulse: rrc, Window: zak.Hann, Filtered: true},
		{Stretch: 0.02, Pulse: pulse.Pulse{Shape: pulse.Gaussian, Oversample: 4}, Filtered: true},
	} {
		c.Grid, c.Region = zak.Grid{M: 401, N: 127}, zak.Region{Delays: zak.Span{Min: -12, Max: 20}, Dopplers: zak.Span{Min: -30, Max: 25}}
		fast, exact := bothModels(t, c, zak.Waveform{Base: zak.Chirp, Alpha: 127})
		if c.Filtered {
			fast.Notch.Set(1, 0)
			exact.Notch.Set(1, 0)
		}
		for _, e := range []Echo{{Delay: 0.3}, {Delay: 3.5, Doppler: -21.3}, {Delay: 7.1, Doppler: 10, Drift: 0.1, Ramp: 0.01}} {
			e.Cell, e.Amplitude, e.Floor = zak.Point{Delay: nearest(e.Delay), Doppler: nearest(e.Doppler)}, 0.6-0.8i, 1e-8
			got, want, none := make([]complex64, c.Region.Cells()), make([]complex64, c.Region.Cells()), make([]complex64, c.Region.Cells())
			fast.Draw(got, e)
			exact.Draw(want, e)
			// The samples of an echo that moves are made to no better. The closed form alone is off by 0.004 to 0.03.
			limit := 4e-4
			if e.Doppler == 0 {
				limit = 2e-6
			}
			if miss := furthest(got, want); !(miss < limit) {
				t.Errorf("%+v at rate %g is off by %.2g", e, c.Stretch, miss)
			}
			fast.Absorb(got, e, 0)
			if exact.Absorb(want, e, 0); !(furthest(got, none) < furthest(want, none)+limit) {
				t.Errorf("%+v at rate %g leaves %.2g once absorbed, against %.2g", e, c.Stretch, furthest(got, none), furthest(want, none))
			}
		}
	}
}
