from portal.accounts.models import Access, User

PASSWORD = "dovoljno duga lozinka"


def company_user(group, role="owner"):
    user = User.objects.create_user(f"{role}@{group.code}.example", PASSWORD)
    Access.objects.create(user=user, subscriber=group.subscriber, role=role)
    return user


def staff_user():
    return User.objects.create_superuser("staff@operator.example", PASSWORD)
