"""Start the project on a new database, with one superuser."""

import os
import secrets
import tempfile

import django
from django.contrib.auth import get_user_model
from django.core.management import call_command

with tempfile.TemporaryDirectory() as folder:
    os.environ["DJANGO_SETTINGS_MODULE"] = "shop.settings"
    os.environ.update(DJANGO_SECRET_KEY=secrets.token_hex(), DATABASE=f"{folder}/shop.sqlite")
    django.setup()
    call_command("migrate", verbosity=0)
    port, password = os.environ["PORT"], secrets.token_urlsafe(9)
    get_user_model().objects.create_superuser("ann", password=password)
    print(f"http://localhost:{port}/ Sign in as ann, with the password {password}", flush=True)
    call_command("runserver", f"127.0.0.1:{port}", use_reloader=False)
