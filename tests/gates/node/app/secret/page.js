import { redirect } from 'next/navigation';
import { who } from '../../auth.js';
import { act, transfer } from '../actions.js';

export default async function Secret() {
  const name = (await who()) ?? redirect('/api/auth/signin');
  return (
    <>
      <h1>{`Secret of ${name}`}</h1>
      <form action={act}><button>Act</button></form>
      <form action={transfer}><button>Transfer</button></form>
    </>
  );
}
