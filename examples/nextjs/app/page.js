import { redirect } from 'next/navigation';
import { getServerSession } from 'next-auth';
import { authOptions } from '../auth.js';

export default async function Home({ searchParams }) {
  const { user } = (await getServerSession(authOptions)) ?? redirect('/api/auth/signin');
  const { paid } = await searchParams;
  return (
    <>
      {paid && <p role="status">{Number(paid)} EUR were paid out.</p>}
      <h1>Hello, {user.name}</h1>
      <form method="post" action="/payout">
        <label>Amount <input name="amount" type="number" min="1" max="1000" required /></label>
        <button>Send a payout</button>
      </form>
      <p><a href="/mfa/callback?settings=1">Two-factor settings</a></p>
      <form action="/api/auth/signout"><button>Sign out</button></form>
    </>
  );
}
