package viewer

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/zakradar/zakradar/flowgraphs"
)

// wireTargets and wireFrame spell out the documented fields, which clients rely on.
type wireTargets struct {
	Frame      int64
	Time       float64 `json:"time_s"`
	Noise      float64 `json:"noise_db"`
	Threshold  float64 `json:"threshold_db"`
	Detections []wireTarget
	Tracks     []wireTarget
}

type wireTarget struct {
	ID       int64
	Range    float64 `json:"range_m"`
	Velocity float64 `json:"velocity_mps"`
	SNR      float64 `json:"snr_db"`
	Trail    [][2]float64
}

func (w wireTarget) at(metres, velocity float64) bool {
	return math.Abs(w.Range-metres) < 150 && math.Abs(w.Velocity-velocity) < 0.25
}

type wireFrame struct {
	wireTargets
	Serial  int64
	Ended   bool
	Delay   wireAxis `json:"delay_axis"`
	Doppler wireAxis `json:"doppler_axis"`
	Image   struct {
		Delays, Dopplers, Shape [2]int
		Levels                  []byte
	}
}

type wireAxis struct {
	Origin, Step float64
	Unit         string
}

// level returns the dB of the cell at a range and velocity, in an image that was not reduced.
func (f wireFrame) level(metres, velocity float64) float64 {
	i := int(math.Round(metres/f.Delay.Step+f.Delay.Origin)) - f.Image.Delays[0]
	j := int(math.Round(velocity/f.Doppler.Step+f.Doppler.Origin)) - f.Image.Dopplers[0]
	return float64(int16(binary.LittleEndian.Uint16(f.Image.Levels[2*(i*f.Image.Shape[1]+j):]))) / 100
}

const movedTarget = `[{"range": "30 km", "velocity": -9, "snr_db": 40, "moving": false}]`

func TestFrameShowsTheTarget(t *testing.T) {
	r := start(t, testRadar)
	f := await(r, "/api/v1/frame", func(f wireFrame) bool { return len(f.Tracks) == 1 && len(f.Tracks[0].Trail) > 1 })
	if len(f.Detections) != 1 || !f.Detections[0].at(9000, 27) || math.Abs(f.Detections[0].SNR-40) > 1 {
		t.Errorf("detections = %+v, want one at 9 km, 27 m/s and 40 dB", f.Detections)
	}
	if got := f.level(9000, 27); math.Abs(got-40) > 0.5 || f.Delay.Unit != "m" || f.Doppler.Unit != "m/s" {
		t.Errorf("the target's cell reads %g dB on axes %+v and %+v, want 40", got, f.Delay, f.Doppler)
	}
	if want := float64(f.Frame) * 31 * 37 / 100e3; math.Abs(f.Time-want) > 1e-6 {
		t.Errorf("frame %d is at %g s, want %g", f.Frame, f.Time, want)
	}
}

func TestSettingsTakeEffect(t *testing.T) {
	r := start(t, testRadar)
	if status, body := r.call("PUT", "/api/v1/settings/world/targets", movedTarget); status != http.StatusOK || !strings.Contains(body, `"range":30000`) {
		t.Fatalf("moving the target gave %d %s", status, body)
	}
	await(r, "/api/v1/targets", func(w wireTargets) bool { return len(w.Detections) == 1 && w.Detections[0].at(30e3, -9) })

	r.call("PUT", "/api/v1/settings/detect/pfa", "\ufeff1e-2\r\n")
	want := 10 * math.Log10(-math.Log(1e-2))
	await(r, "/api/v1/targets", func(w wireTargets) bool { return math.Abs(w.Threshold-w.Noise-want) < 1 && len(w.Detections) > 3 })
}

func TestEverySettingGoesBackAsItCame(t *testing.T) {
	r := start(t, testRadar, "world.targets=[{delay_bin: 3, gain: 0.6+0.8j}]")
	type list struct {
		Settings []struct{ Block, Name string }
	}
	settings := await(r, "/api/v1/settings", always[list]).Settings
	if len(settings) < 3 {
		t.Fatalf("settings = %v, want at least speed, targets and pfa", settings)
	}
	for _, s := range settings {
		path := "/api/v1/settings/" + s.Block + "/" + s.Name
		_, before := r.call("GET", path, "")
		_, value, _ := strings.Cut(strings.TrimSuffix(before, "}\n"), `"value":`)
		if _, after := r.call("PUT", path, value); after != before {
			t.Errorf("%s: sending back %s gave %s", path, value, after)
		}
	}
}

func TestBadRequestsSayWhy(t *testing.T) {
	r := start(t, testRadar)
	const pfa = "/api/v1/settings/detect/pfa"
	for _, c := range []struct {
		method, path, body string
		status             int
		says               string
	}{
		{"PUT", pfa, "2", 400, "must be"},
		{"PUT", pfa, "pfa=1e-3", 400, "not JSON"},
		{"PUT", pfa, "1e-3 1e-4", 400, "not JSON"},
		{"PUT", pfa, strings.Repeat(" ", maxValueSize+1), 413, "limit"},
		{"PUT", pfa, strings.Repeat("[", 5000) + strings.Repeat("]", 5000), 400, "limit"},
		{"PUT", "/api/v1/settings/world/targets", `[{"range": "3 Hz"}]`, 400, "range"},
		{"PUT", "/api/v1/settings/detect/pfaa", "1e-3", 404, "detect/pfa"},
		{"PUT", "/api/v1/settings/world/seed", "2", 404, "while the graph runs"},
		{"GET", "/api/v1/settings/view/token", "", 404, "while the graph runs"},
		{"POST", pfa, "1e-3", 405, ""},
		{"GET", "/api/v1/frame?width=99999", "", 400, "limit"},
		{"GET", "/api/v1/frame?height=0", "", 400, "at least 1"},
		{"GET", "/api/v1/frame?delays=5,2", "", 400, "first and the last"},
		{"GET", "/api/v1/frame?dopplers=100,200", "", 400, "outside"},
		{"GET", "/api/v1/frame?hold=maybe", "", 400, "true"},
		{"GET", "/api/v1/frame?widht=3", "", 400, "unknown parameter"},
		{"GET", "/api/v1/frame?still=" + strings.Repeat("x", 65), "", 400, "limit"},
	} {
		if status, body := r.call(c.method, c.path, c.body); status != c.status || !strings.Contains(body, c.says) {
			t.Errorf("%s %s %.20q = %d %s, want %d and %q", c.method, c.path, c.body, status, body, c.status, c.says)
		}
	}
	if _, body := r.call("GET", pfa, ""); !strings.Contains(body, `"value":1e-12`) {
		t.Errorf("a refused value changed the setting: %s", body)
	}
}

func TestReadOnly(t *testing.T) {
	r := start(t, testRadar, "view.read_only=true")
	if status, body := r.call("PUT", "/api/v1/settings/detect/pfa", "1e-3"); status != http.StatusForbidden {
		t.Errorf("a read-only viewer answered %d %s", status, body)
	}
}

func TestHoldAndStill(t *testing.T) {
	r := start(t, testRadar)
	paused := await(r, "/api/v1/frame?still=a", always[wireFrame])
	r.call("PUT", "/api/v1/settings/world/targets", movedTarget)
	await(r, "/api/v1/frame", func(f wireFrame) bool { return f.level(30e3, -9) > 39 && f.level(9000, 27) < 20 })

	if held := await(r, "/api/v1/frame?hold=true", always[wireFrame]); held.level(30e3, -9) < 39 || held.level(9000, 27) < 39 {
		t.Error("max-hold lacks one of the target's two places")
	}
	r.call("DELETE", "/api/v1/hold", "")
	await(r, "/api/v1/frame?hold=true", func(f wireFrame) bool { return f.level(30e3, -9) > 39 && f.level(9000, 27) < 20 })

	if f := await(r, "/api/v1/frame?still=a&delays=4,8", always[wireFrame]); f.Frame != paused.Frame || f.level(9000, 27) < 39 || f.Image.Shape[0] != 5 {
		t.Errorf("zooming into paused frame %d gave frame %d, of shape %v", paused.Frame, f.Frame, f.Image.Shape)
	}
	if status, _ := r.call("GET", fmt.Sprintf("/api/v1/frame?still=a&seen=%d", paused.Serial), ""); status != http.StatusNoContent {
		t.Errorf("a frame already seen came again, with status %d", status)
	}
}

// A client that asks and never reads stalls its own connection, and nothing else.
func TestStalledClientsDoNotStopTheRadar(t *testing.T) {
	r := start(t, testRadar, "image.delays=[0, 299]", "image.dopplers=[-150, 149]", "image.allow_aliasing=true")
	await(r, "/api/v1/frame", always[wireFrame])
	address := strings.TrimPrefix(r.url, "http://")
	for range 3 {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		fmt.Fprint(conn, strings.Repeat("GET /api/v1/frame HTTP/1.1\r\nHost: localhost\r\n\r\n", 200)) // 48 MB of replies
	}
	from := await(r, "/api/v1/targets", always[wireTargets]).Frame
	await(r, "/api/v1/frame?width=8", func(f wireFrame) bool { return f.Frame > from+100 })

	r.stop()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatalf("the port was not freed: %v", err)
	}
	defer listener.Close()
}

func TestStayKeepsTheLastFrameAndCountsAreExact(t *testing.T) {
	const name = `a "b" \ <c>/é`
	yaml := strings.NewReplacer("detect:", "'"+name+"':", "-> detect", "-> "+name, "- detect", "- "+name).Replace(testRadar)
	r := start(t, yaml, "frames=7", "view.stay=true")
	if f := await(r, "/api/v1/frame", func(f wireFrame) bool { return f.Ended }); f.Frame != 6 || len(f.Detections) != 1 {
		t.Errorf("the last picture is of frame %d, with %d detections; want 6 and 1", f.Frame, len(f.Detections))
	}
	if status, body := r.call("GET", "/api/v1/settings/"+url.PathEscape(name)+"/pfa", ""); status != http.StatusOK {
		t.Errorf("a block with an odd name gave %d %s", status, body)
	}

	_, text := r.call("GET", "/metrics", "")
	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	if err != nil {
		t.Fatalf("Prometheus cannot read the metrics: %v\n%s", err, text)
	}
	items := map[string]float64{}
	for _, m := range families["zakradar_port_items_total"].GetMetric() {
		items[m.GetLabel()[0].GetValue()+"."+m.GetLabel()[1].GetValue()] = m.GetCounter().GetValue()
	}
	if items["tx.out"] != 7*31*37 || items[name+".out"] != 7 || families["zakradar_detections"].GetMetric()[0].GetGauge().GetValue() != 1 {
		t.Errorf("the metrics do not add up:\n%s", text)
	}
}

func TestRatesAreRecent(t *testing.T) {
	r := start(t, testRadar, "frames=20", "view.stay=true")
	type status struct {
		Blocks []struct{ Items, Rate, Load float64 }
	}
	await(r, "/api/v1/status", func(s status) bool { return s.Blocks[0].Rate > 0 && s.Blocks[0].Load > 0 })
	await(r, "/api/v1/status", func(s status) bool { return s.Blocks[0].Items == 20*31*37 && s.Blocks[0].Rate == 0 })
}

func TestBusyPortNamesTheRemedy(t *testing.T) {
	first := start(t, testRadar)
	b := viewer{address: strings.TrimPrefix(first.url, "http://")}
	if _, err := b.serve(nil, nil); err == nil || !strings.Contains(err.Error(), "listen") {
		t.Errorf("a port in use gave %v", err)
	}
}

func TestLiveFlowgraphTracksItsAircraft(t *testing.T) {
	text, err := flowgraphs.Text("live")
	if err != nil {
		t.Fatal(err)
	}
	r := start(t, string(text), "listen=0")
	got := await(r, "/api/v1/targets", func(w wireTargets) bool { return w.Frame > 30 && len(w.Tracks) == 5 })
	for _, a := range []struct{ metres, speed, orbit float64 }{{3500, 190, 50}, {7000, -230, 70}, {9500, 110, 30}, {12500, -160, 45}, {1200, 45, 20}} {
		sin, cos := math.Sincos(2 * math.Pi * got.Time / a.orbit)
		metres, velocity := a.metres+a.speed*a.orbit/(2*math.Pi)*sin, a.speed*cos
		if !slices.ContainsFunc(got.Tracks, func(w wireTarget) bool { return math.Abs(w.Range-metres) < 30 && math.Abs(w.Velocity-velocity) < 3 }) {
			t.Errorf("no track at %.0f m and %.1f m/s among %+v", metres, velocity, got.Tracks)
		}
	}
}
