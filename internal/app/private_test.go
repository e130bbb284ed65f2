package app

import "testing"

func TestAnInstallationIsPrivateOnlyOnLoopbackUnderLocalhost(t *testing.T) {
	t.Parallel()
	for where, want := range map[[2]string]bool{
		{"127.0.0.1:8080", "localhost"}: true, {"[::1]:8080", "markets.localhost"}: true, {"localhost:8080", "localhost"}: true,
		{":8080", "localhost"}: false, {"0.0.0.0:8080", "localhost"}: false, {"192.0.2.1:8080", "localhost"}: false,
		// A proxy in front makes a loopback listener public.
		{"127.0.0.1:8080", "markets.example.com"}: false, {"127.0.0.1:8080", "notlocalhost"}: false,
	} {
		if got := isPrivate(where[0], where[1]); got != want {
			t.Errorf("listening on %s as %s: got %t", where[0], where[1], got)
		}
	}
}
