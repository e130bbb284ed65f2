package stripesim

import "testing"

func TestOnlyLoopbackIsDialed(t *testing.T) {
	t.Parallel()
	for address, want := range map[string]string{
		"localhost:80":              "127.0.0.1:80",
		"Riverside.LOCALHOST.:8080": "127.0.0.1:8080",
		"127.0.0.2:80":              "127.0.0.2:80",
		"[::1]:80":                  "[::1]:80",
		"example.com:443":           "",
		"localhost.example.com:80":  "",
		"notlocalhost:80":           "",
		"192.0.2.1:80":              "",
		"0.0.0.0:80":                "",
		"[2001:db8::1]:80":          "",
		"localhost":                 "",
	} {
		if got, err := loopbackAddress(address); got != want || (err != nil) != (want == "") {
			t.Errorf("loopbackAddress(%q) = %q, %v; want %q", address, got, err, want)
		}
	}
}
