package site

func (to audiences) addProgramRoutes() {
	to.anyone.get("/developers", showReference)

	r := to.managers.under("/settings/api-keys")
	r.get("", showAPIKeys)
	r.post("", revealSecret(createAPIKey, showAPIKeys))
	r.post("/:id/rotate", revealSecret(rotateAPIKey, showAPIKeys))
	r.post("/:id/rename", submit(renameAPIKey, showAPIKeys))
	r.post("/:id/revoke", submit(revokeAPIKey, showAPIKeys))

	r = to.managers.under("/settings/webhooks")
	r.get("", showEndpoints)
	r.post("", revealSecret(addEndpoint, showEndpoints))
	r.get("/:id", showEndpoint)
	r.post("/:id", submit(changeEndpoint, showEndpoint))
	r.post("/:id/switch", submit(switchEndpoint, showEndpoint))
	r.post("/:id/remove", submit(removeEndpoint, showEndpoint))
	r.post("/:id/resend", submit(resendDeliveries, showEndpoint))
	r.get("/:id/events/:event", showDelivery)
}
