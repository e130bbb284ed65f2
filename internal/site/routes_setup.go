package site

func (to audiences) addPeopleRoutes() {
	r := to.anyone
	r.get("/signup", showSignUp)
	r.post("/signup", submit(signUp, showSignUp))
	r.get("/login", showSignIn)
	r.post("/login", submit(signIn, showSignIn))
	r.get("/login/link", submit(useSignInLink, showForgotPassword))
	r.post("/logout", submit(signOut, showSignIn))
	r.get("/password/forgot", showForgotPassword)
	r.post("/password/forgot", submit(requestReset, showForgotPassword))
	r.get("/password/reset", showResetPassword)
	r.post("/password/reset", submit(resetPassword, showResetPassword))
	r.behind(requireDemo).post("/demo/login", submit(signInToDemo, showSignIn))
	r.behind(requireMailboxAccess).get("/mailbox", showMailbox)

	to.members.get("/account/password", showChangePassword)
	to.members.post("/account/password", submit(changePassword, showChangePassword))
}

func (to audiences) addSettingsRoutes() {
	r := to.managers
	r.get("/settings", showSettings)
	r.post("/settings", submit(saveSettings, showSettings))
}
