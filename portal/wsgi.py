from django.core.wsgi import get_wsgi_application

from portal.runtime.turns import Turns

application = Turns(get_wsgi_application())
