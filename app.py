"""`python app.py` runs the dashboard, and `gunicorn app:server` serves it."""

if __name__ == "__main__":
    from nfdash.cli import main

    main()
else:
    from nfdash.web.app import create_app

    server = create_app().server
