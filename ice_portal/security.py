"""The security settings, which docs/security.md explains."""

import os
import sys
from typing import Any
from urllib.parse import urlsplit

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}


def is_production() -> bool:
    name = os.environ.get("ICE_PORTAL_ENV") or "development"
    if name not in ("production", "development"):
        sys.exit(f"ice-portal: ICE_PORTAL_ENV is production or development, not {name!r}.")
    return name == "production"


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal():
        sys.exit(f"ice-portal: {name} must be a whole number, not {text!r}.")
    return int(text)


def production(public_url: str) -> dict[str, Any]:
    """For a server that only the proxy which ends TLS can reach."""
    key = os.environ.get("ICE_PORTAL_SECRET_KEY", "")
    if len(key) < 50 or len(set(key)) < 10 or key.startswith("django-insecure-"):
        sys.exit("ice-portal: production needs ICE_PORTAL_SECRET_KEY, of at least 50 random characters.")
    if urlsplit(public_url).scheme != "https" or not urlsplit(public_url).hostname:
        sys.exit("ice-portal: production needs ICE_PORTAL_URL, the https:// address at which users reach it.")
    return {
        "PROXIES": whole_number("ICE_PORTAL_PROXIES", 1),
        "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
        "SECURE_SSL_REDIRECT": True,
        "SECURE_SSL_HOST": urlsplit(public_url).netloc,
        # Probes come straight to the server, not through the proxy.
        "SECURE_REDIRECT_EXEMPT": [r"^(health|ready|metrics)(/|$)"],
        "SECURE_HSTS_SECONDS": 365 * 24 * 3600,
        "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
        "SECURE_HSTS_PRELOAD": True,
        "SESSION_COOKIE_AGE": 12 * 3600,
    }
