package cell

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"maps"
	"reflect"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Bundle is a value as Jupyter shows it, by media type. It always has plain text.
type Bundle map[string]any

// displayMethods are the methods by which a value shows itself, as in gophernotes.
var displayMethods = []string{"Error", "String", "HTML", "Markdown", "Latex", "SVG", "PNG", "JPEG", "SimpleRender"}

var mediaTypes = map[string]string{
	"Error": "text/plain", "String": "text/plain", "HTML": "text/html", "Markdown": "text/markdown", "Latex": "text/latex",
	"SVG": "image/svg+xml", "PNG": "image/png", "JPEG": "image/jpeg",
}

// Limits on the plain text of a value.
const (
	maxElements = 1000
	maxText     = 64 << 10
)

// render returns a value's bundle. Interpreted holds the names and results of
// the display methods that reflection cannot see.
func render(value any, interpreted []any) Bundle {
	b := Bundle{}
	v := reflect.ValueOf(value)
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return Bundle{"text/plain": "<nil>"}
	}
	for _, name := range displayMethods {
		if m := v.MethodByName(name); m.IsValid() && m.Type().NumIn() == 0 && m.Type().NumOut() == 1 {
			b.add(name, m.Call(nil)[0].Interface())
		}
	}
	for i := 0; i < len(interpreted); i += 2 {
		b.add(interpreted[i].(string), interpreted[i+1])
	}
	if picture, ok := value.(image.Image); ok {
		var file bytes.Buffer
		if png.Encode(&file, picture) == nil {
			b["image/png"], b["text/plain"] = file.Bytes(), fmt.Sprintf("an image of %v", picture.Bounds().Size())
		}
	}
	text, ok := b["text/plain"].(string)
	if !ok {
		text = plain(v)
	}
	if len(text) > maxText {
		text = strings.ToValidUTF8(text[:maxText], "") + " …"
	}
	b["text/plain"] = text
	return b
}

func (b Bundle) add(method string, result any) {
	switch r := result.(type) {
	case map[string]any:
		if method == "SimpleRender" {
			maps.Copy(b, r)
		}
	case string:
		if r != "" && mediaTypes[method] != "" {
			b[mediaTypes[method]] = r
		}
	case []byte: // JSON writes these in base64, as Jupyter wants pictures
		if len(r) > 0 && (method == "PNG" || method == "JPEG") {
			b[mediaTypes[method]] = r
		}
	}
}

func plain(v reflect.Value) string {
	if m, ok := v.Interface().(mat.Matrix); ok {
		return fmt.Sprintf("%.6g", mat.Formatted(m, mat.Excerpt(8), mat.Squeeze()))
	}
	if v.Kind() == reflect.Slice && v.Len() > maxElements {
		return fmt.Sprintf("%v and %d more", v.Slice(0, maxElements), v.Len()-maxElements)
	}
	return fmt.Sprint(v)
}
