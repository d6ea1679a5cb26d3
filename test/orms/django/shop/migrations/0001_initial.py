from django.db import migrations, models


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel(
            "Event",
            [
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.UUIDField()),
                ("at", models.DateTimeField()),
                ("code", models.TextField()),
            ],
            options={"db_table": "events"},
        ),
        migrations.AddIndex("event", models.Index(fields=["token"], name="events_token")),
    ]
