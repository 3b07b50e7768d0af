package imaging

import (
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
	"github.com/zakradar/zakradar/zak"
)

func imagesOf(t *testing.T, c blocktest.Case) ([]block.Image, zak.Region, blocktest.Result) {
	t.Helper()
	r := blocktest.Run(t, spec("cross_ambiguity"), c)
	return blocktest.Output[block.Image](r, "out"), r.Outputs["out"].Desc.Region, r
}

func indices(images []block.Image) (all []int64) {
	for _, image := range images {
		all = append(all, image.Frame.Index)
	}
	return all
}

func region(k0, k1, l0, l1 int) zak.Region {
	return zak.Region{Delays: zak.Span{Min: k0, Max: k1}, Dopplers: zak.Span{Min: l0, Max: l1}}
}

func TestImagesMatchTheDefinitionInOrder(t *testing.T) {
	const frames = 120 // several batches, so that several workers take part
	x, p := noise(frames*period, 1), maps.Clone(paperRegion)
	p["window"] = "hann"
	images, r, _ := imagesOf(t, feed(p, blocktest.Items(sending(good), x)))
	if len(images) != frames || r != region(-2, 8, -9, 9) {
		t.Fatalf("%d images of %v", len(images), r)
	}
	for i, image := range images {
		y := periodOf(x, i)
		for n := range y {
			y[n] *= complex(1-math.Cos(2*math.Pi*float64(n)/float64(period)), 0)
		}
		agree(t, image.Data, sure(zak.CrossAmbiguity(grid, y, sure(good.Sequence(grid)), r)))
	}
}

func TestRegions(t *testing.T) {
	even := sending(zak.Waveform{Base: zak.Pulsone})
	even.Grid = zak.Grid{M: 4, N: 6}
	chirp := sending(zak.Waveform{Base: zak.Chirp, Alpha: 2}) // its lattice holds (1, 4)
	for _, c := range []struct {
		desc   block.Description
		params params
		want   zak.Region
	}{
		{sending(pulsone), nil, region(0, 16, -9, 9)},
		{even, nil, region(0, 3, -3, 2)},
		{sending(pulsone), params{"delays": []int{-3, 3}}, region(-3, 3, -9, 9)},
		{sending(pulsone), params{"delays": []int{0, 40}, "allow_aliasing": true}, region(0, 40, -9, 9)},
		{chirp, nil, region(0, 16, -2, 1)},
		{chirp, params{"dopplers": []int{0, 9}}, region(0, 0, 0, 9)},
		{sending(bad), params{"dopplers": []int{-9, 9}}, region(0, 7, -9, 9)},
		{sending(bad), params{"delays": []int{-2, 8}}, region(-2, 8, -7, 7)},
		// A bin is 149.9 m by 80.0 m/s, and a receding target has a negative Doppler.
		{sending(pulsone), params{"ranges": []any{"0 m", "1 km"}, "velocities": []any{-100, 300}}, region(0, 7, -4, 2)},
	} {
		if _, got, _ := imagesOf(t, feed(c.params, blocktest.Items[complex64](c.desc, nil))); got != c.want {
			t.Errorf("%v with %v: the region is %v, want %v", c.desc.Waveform, c.params, got, c.want)
		}
	}
}

func TestImagingRefusals(t *testing.T) {
	library, bursts := sending(good), sending(pulsone)
	library.Library = &block.Library{Waveforms: []zak.Waveform{good, bad}}
	bursts.Guard = 4
	for _, c := range []struct {
		desc   block.Description
		params params
		want   string
	}{
		{sending(bad), paperRegion, "aliases at ±(8, 15)"},
		{library, paperRegion, "aliases at ±(8, 15)"},
		{sending(pulsone), params{"delays": []int{0, 17}}, "aliases at ±(17, 0)"},
		{sending(pulsone), params{"dopplers": []int{0, 19}}, "dopplers: the region"},
		{sending(pulsone), params{"dopplers": []int{3, -3}}, "write [-3, 3]"},
		{sending(pulsone), params{"ranges": []int{500, 0}}, "write [0, 500]"},
		{sending(pulsone), params{"ranges": []float64{0, 1e30}}, "limit"},
		{sending(pulsone), params{"delays": []int{0, 1 << 20}, "dopplers": []int{0, 1 << 20}, "allow_aliasing": true}, "limit"},
		{sending(pulsone), params{"delays": []int{0, 3}, "ranges": []int{0, 500}}, "only one"},
		{sending(pulsone), params{"waveform": params{"base": "pulsone", "k0": 17}}, "k0 = 17"},
		{block.Description{Grid: grid}, params{"velocities": []int{-5, 5}}, "need the carrier"},
		{bursts, nil, "mode: burst"},
	} {
		refuses(t, "cross_ambiguity", feed(c.params, blocktest.Items[complex64](c.desc, nil)), c.want)
	}
}

func TestDoubtfulWaveformsAreWarnedOf(t *testing.T) {
	_, _, r := imagesOf(t, feed(nil, blocktest.Items[complex64](block.Description{Grid: grid}, nil)))
	if !strings.Contains(r.Log, "pulsone (0, 0) is assumed") {
		t.Errorf("with no waveform the log is %q", r.Log)
	}
	_, _, r = imagesOf(t, feed(params{"waveform": params{"base": "pulsone"}}, blocktest.Items[complex64](sending(good), nil)))
	if !strings.Contains(r.Log, "GDAFT") {
		t.Errorf("with another waveform than was sent the log is %q", r.Log)
	}
}

func TestShortGuardsAreWarnedOf(t *testing.T) {
	for _, c := range []struct {
		folded, guardPeriods int
		warned               bool
	}{{7, 0, true}, {8, 0, false}, {0, 0, true}, {0, 1, false}} {
		d := sending(pulsone)
		d.Folded, d.Library = c.folded, &block.Library{Waveforms: []zak.Waveform{pulsone, good}, Guard: c.guardPeriods}
		if _, _, r := imagesOf(t, feed(paperRegion, blocktest.Items[complex64](d, nil))); strings.Contains(r.Log, "guard") != c.warned {
			t.Errorf("%+v: the log is %q", c, r.Log)
		}
	}
}

func TestNaNSpoilsOnlyItsOwnPeriod(t *testing.T) {
	for _, w := range []zak.Waveform{pulsone, good} {
		for _, p := range []params{nil, {"delays": []int{0, 1}}} {
			for at := 0; at < period; at += 20 {
				x := noise(4*period, 2)
				x[period+at], x[2*period+at] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(-1)))
				r := sure(blocktest.Once(spec("cross_ambiguity"), feed(p, blocktest.Items(sending(w), x))))
				images := blocktest.Output[block.Image](r, "out")
				if r.Info.Counters["periods with NaN or Inf"] != 2 || strings.Count(r.Log, "NaN") != 1 ||
					!simd.Finite(images[0].Data) || !simd.Finite(images[3].Data) {
					t.Fatalf("%v, %v, sample %d: counted %v, logged %q", w, p, at, r.Info.Counters, r.Log)
				}
			}
		}
	}
}

func TestLibrariesAreFollowed(t *testing.T) {
	waveforms := []zak.Waveform{pulsone, good, {Base: zak.Chirp, Alpha: 150}}
	change := func(frame int, to int64) block.Tag {
		return block.Tag{Offset: int64(frame * period), Key: block.TagWaveform, Value: to}
	}
	const none = -1
	for name, c := range map[string]struct {
		dwell, guard int
		tags         []block.Tag
		want         []int
	}{
		"by the clock":  {2, 0, nil, []int{0, 0, 1, 1, 2, 2, 0}},
		"with a guard":  {3, 1, nil, []int{none, 0, 0, none, 1, 1, none}},
		"from a tag on": {2, 0, []block.Tag{change(1, 2)}, []int{0, 2, 2, 0, 0, 1, 1}},
		"by tags":       {0, 1, []block.Tag{change(0, 1), change(3, 7), change(4, 2)}, []int{none, 1, 1, none, none, 2, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			d, x := sending(pulsone), noise(len(c.want)*period, 3)
			d.Library = &block.Library{Waveforms: waveforms, Dwell: c.dwell, Guard: c.guard}
			images, r, _ := imagesOf(t, feed(paperRegion, blocktest.Items(d, x, c.tags...)))
			got := slices.Repeat([]int{none}, len(c.want))
			for _, image := range images {
				got[image.Frame.Index] = image.Frame.Waveform
				sent := sure(waveforms[image.Frame.Waveform].Sequence(grid))
				agree(t, image.Data, sure(zak.CrossAmbiguity(grid, periodOf(x, int(image.Frame.Index)), sent, r)))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("waveforms %v, want %v", got, c.want)
			}
		})
	}
}

func TestReferencePort(t *testing.T) {
	d, x, reference := block.Description{Grid: grid}, noise(5*period, 4), noise(3*period, 5)
	simd.Scale(reference, reference, 0.05)
	c := feed(params{"delays": []int{-200, 250}, "dopplers": []int{-1, 1}}, blocktest.Items(d, x))
	// The reference loses its second period, and ends after its third.
	c.Inputs["reference"] = blocktest.Chunks(d,
		block.Chunk[complex64]{Items: reference[:period+9]}, block.Chunk[complex64]{Offset: int64(2 * period), Items: reference[2*period:]})
	images, r, result := imagesOf(t, c)
	if !slices.Equal(indices(images), []int64{0, 2, 3, 4}) || result.Info.Counters["periods with no reference"] != 1 {
		t.Fatalf("frames %v, counters %v", indices(images), result.Info.Counters)
	}
	for _, image := range images {
		i := int(image.Frame.Index)
		agree(t, image.Data, sure(zak.CrossAmbiguity(grid, periodOf(x, i), periodOf(reference, min(i, 2)), r)))
	}

	c.Inputs["reference"] = blocktest.Items(d, reference[:9])
	refuses(t, "cross_ambiguity", c, "before its first whole period")
	c.Inputs["reference"] = blocktest.Items(block.Description{Grid: zak.Grid{M: 19, N: 17}}, reference)
	refuses(t, "cross_ambiguity", c, "19×17")
	c.Params["waveform"] = params{"base": "pulsone"}
	refuses(t, "cross_ambiguity", c, "only one")
}

func TestReferenceImagesDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	d := block.Description{Grid: zak.Grid{M: 100, N: 60}} // large enough to be imaged in batches
	c := feed(params{"delays": []int{0, 99}, "dopplers": []int{-20, 20}}, blocktest.Items(d, noise(4*d.Period(), 4)))
	c.Inputs["reference"] = blocktest.Items(d, noise(4*d.Period(), 5))
	runtime.GOMAXPROCS(1)
	want, _, _ := imagesOf(t, c)
	runtime.GOMAXPROCS(3)
	if got, _, _ := imagesOf(t, c); len(got) != 4 || !reflect.DeepEqual(got, want) {
		t.Errorf("the %d images of three cores are not those of one", len(got))
	}
}
