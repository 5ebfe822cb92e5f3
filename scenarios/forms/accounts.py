"""Forms for tokens, teams and their members."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.contrib.auth.validators import UnicodeUsernameValidator

from scenarios.api.tokens import MAX_TOKENS
from scenarios.models import Membership, Team


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100, help_text="Such as “Nightly order import”.")

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.active = user.api_tokens.filter(revoked_at=None)

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        # This also keeps a reload of the page from making a second token.
        if self.active.filter(name=name).exists():
            raise forms.ValidationError("You have a token with this name. Choose another name, or revoke that token.")
        if self.active.count() >= MAX_TOKENS:
            raise forms.ValidationError(f"You have {MAX_TOKENS} tokens, which is the limit. Revoke one first.")
        return name


class RoleForm(forms.Form):
    role = forms.ChoiceField(choices=Membership.Role.choices, initial=Membership.Role.PLANNER)


class MemberForm(RoleForm):
    """A name that is taken is never added by accident: it may be somebody else's account."""

    username = forms.CharField(max_length=150, validators=[UnicodeUsernameValidator()])
    has_account = forms.BooleanField(
        label="They already have an account",
        required=False,
        help_text="Otherwise one is made, and you get its first password to pass on.",
    )

    def __init__(self, team: Team, data: Any = None) -> None:
        super().__init__(data, auto_id=f"team-{team.pk}-%s")
        self.team = team
        self.account: User | None = None

    def clean_username(self) -> str:
        return User.normalize_username(self.cleaned_data["username"])

    def clean(self) -> None:
        if not (username := self.cleaned_data.get("username")):
            return
        same = User.objects.filter(username__iexact=username)
        self.account = same.filter(username=username).first() or same.first()
        if self.account and self.team.memberships.filter(user=self.account).exists():
            self.add_error("username", f"{self.account} is in this team already.")
        elif self.account and not self.cleaned_data["has_account"]:
            self.add_error("username", "This name is taken. If it is theirs, tick the box; if not, choose another.")
        elif not self.account and self.cleaned_data["has_account"]:
            self.add_error("username", "No account has this name. Check the spelling, or clear the box to make one.")


class TeamForm(forms.ModelForm):
    class Meta:
        model = Team
        fields = ["name"]
        error_messages = {"name": {"unique": "There is a team with this name already."}}
